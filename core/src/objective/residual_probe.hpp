#pragma once

#include "core/src/objective/objective.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {

/// Seeks the one further component that takes most from a model's residual. Several trials from
/// random starts share each pass. They are kept so small that they see neither one another nor any
/// change in the model.
class ResidualProbe {
 public:
  static constexpr std::size_t kTrials = 12;

  struct Find {
    Buffer component;  ///< packed, at its best weight
    double gain = 0;   ///< by which it lowers the squared error, with the model held
  };

  /// It keeps only the signs of `domain`. `faintest` is the least gain that must be resolved.
  ResidualProbe(const Data& data, const Domain& domain, const Buffer& x, double faintest,
                Precision precision, Random& random, const Crew& crew);

  /// Fits each mode of each trial once.
  void sweep();
  /// After a sweep.
  [[nodiscard]] Find best();

 private:
  void fit(std::size_t mode);
  void shorten(std::size_t mode, double* column) const;

  std::size_t own_rank_;
  Domain domain_;
  Penalty none_;
  Objective objective_;
  double length_;  ///< of a trial's columns
  Buffer gradient_;
  std::array<double, kTrials> overlaps_{};  ///< each trial's inner product with the residual
};

}  // namespace swarmfac::detail
