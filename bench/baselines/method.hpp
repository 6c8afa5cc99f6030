#pragma once

#include <memory>

#include "bench/baselines/descent.hpp"
#include "core/src/data/dense/dense_data.hpp"
#include "core/src/objective/objective.hpp"

namespace swarmfac::bench {

/// One baseline on its way down.
class Method {
 public:
  virtual ~Method() = default;

  /// Returns false if no step can be taken.
  virtual bool iterate() = 0;
  /// The nonnegative factors, packed.
  virtual const Buffer& factors() = 0;
};

/// The least-squares objective of some data, with what it needs to stay alive.
struct LeastSquares {
  LeastSquares(const detail::Data& data, std::size_t rank)
      : domain({data.shape(), rank}, std::vector<detail::ModeSet>(data.shape().size())),
        objective(data, domain, penalty, crew) {}

  /// |X - model|^2 / 2 and its gradient.
  double evaluate(const Buffer& x, Buffer& gradient) {
    objective.move_to(x.data());
    objective.gradient(gradient.data());
    return objective.score().objective;
  }

  detail::Crew crew{1};
  detail::Domain domain;
  detail::Penalty penalty;
  detail::Objective objective;
};

/// The data at unit norm, and a packed start in its units.
struct Setting {
  const detail::DenseData& data;
  std::size_t rank;
  const Buffer& start;
};

std::unique_ptr<Method> make_anls(const Setting& setting);
std::unique_ptr<Method> make_proco_als(const Setting& setting);
std::unique_ptr<Method> make_ccg(const Setting& setting);
/// GradP, CGP or BFGSP.
std::unique_ptr<Method> make_squared_factors(const Setting& setting, Direction direction);

}  // namespace swarmfac::bench
