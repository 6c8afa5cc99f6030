#pragma once

#include "core/src/objective/domain.hpp"
#include "core/src/runtime/crew.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {

// Different minima mostly hold different subsets of the good components. At a minimum, a
// component's inner product with the data equals that with its own model, so the best weights and
// the error of any subset follow from Gram matrices, with no pass over the tensor.

/// Whether components can be moved and rescaled one by one.
bool can_recombine(const Domain& domain);

/// A minimum whose components are exchanged for those of other minima.
class Hybrid {
 public:
  Hybrid(const Domain& domain, const Crew& crew, Buffer parent);

  /// Takes the donor's components for as long as an exchange lowers the error.
  void improve_with(const Buffer& donor);
  /// Takes up to `count` of the donor's components that are unlike its own, whatever the error
  /// does.
  void cross_with(const Buffer& donor, std::size_t count, Random& random);

  /// By how much the squared error rises without each component, once the other weights are fitted.
  [[nodiscard]] std::vector<double> removal_costs() const;

  [[nodiscard]] std::size_t exchanges() const { return exchanges_; }
  /// The fall in the squared error.
  [[nodiscard]] double gain() const { return gain_; }
  /// With the best weights.
  Buffer release();

 private:
  struct Exchange {
    double gain;
    std::size_t incoming;
    std::size_t outgoing;
  };
  struct Offer;

  void solve();
  [[nodiscard]] Exchange best_exchange(const Offer& offer, std::size_t incoming) const;
  void make(const Exchange& exchange, Offer& offer);

  const Domain& domain_;
  const Crew& crew_;
  Buffer x_;
  Matrix products_;              ///< K, between its components
  std::vector<double> targets_;  ///< b, their products with the data
  Matrix inverse_;
  std::vector<double> weights_;
  std::size_t exchanges_ = 0;
  double gain_ = 0;
};

}  // namespace swarmfac::detail
