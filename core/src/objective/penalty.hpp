#pragma once

#include <vector>

#include "core/src/objective/gap_guard.hpp"

namespace swarmfac::detail {

/// For each component, with columns a_n and weight w = product of |a_n|:
///
///     sum over n of (l1[n] w |a_n|_1 / |a_n| + smooth[n] w^2 |D a_n|^2 / (2 |a_n|^2))
///       + ridge w^2 / 2
///
/// where D takes second differences. It depends on the model alone, so moving scale between modes
/// cannot lower it.
struct Penalty {
  [[nodiscard]] bool is_active() const;
  [[nodiscard]] double value(const Packing& packing, const double* x) const;

  /// In one mode the penalty is at most a constant plus, for each column a,
  ///
  ///     slope[r] sum(a) + curvature[r] |a|^2 / 2 + bending[r] |D a|^2 / 2,
  ///
  /// with the same value and gradient at x.
  void linearise(const Packing& packing, const double* x, std::size_t mode, double* slope,
                 double* curvature, double* bending) const;

  std::vector<double> l1;  ///< one for each mode, or none
  double ridge = 0;
  /// It is no part of the above.
  GapGuard guard{};
  std::vector<double> smooth{};  ///< one for each mode, or none
};

}  // namespace swarmfac::detail
