#pragma once

#include <vector>

#include "core/src/objective/gap_guard.hpp"

namespace swarmfac::detail {

/// For each component, with columns a_n and weight w = product of |a_n|:
///
///     sum over n of l1[n] w |a_n|_1 / |a_n|  +  ridge w^2 / 2
///
/// It depends on the model alone, so moving scale between modes cannot lower it.
struct Penalty {
  [[nodiscard]] bool is_active() const;
  [[nodiscard]] double value(const Packing& packing, const double* x) const;

  /// In one mode the penalty is at most slope[r] sum(a_r) + curvature[r] |a_r|^2 / 2 plus a
  /// constant, with the same value and gradient at x.
  void linearise(const Packing& packing, const double* x, std::size_t mode, double* slope,
                 double* curvature) const;

  std::vector<double> l1;  ///< one for each mode, or none
  double ridge = 0;
  /// It is no part of the above.
  GapGuard guard{};
};

}  // namespace swarmfac::detail
