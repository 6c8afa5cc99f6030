#pragma once

#include <optional>

namespace swarmfac::detail {

/// Preconditioned conjugate gradients for H x = b. With r the residual and d the direction, which
/// begins as 0, the system offers:
///
///     precondition()   z = M^-1 r, and returns <r, z>
///     turn(beta)       d = z + beta d, and returns <d, H d>
///     advance(alpha)   x += alpha d, and r -= alpha H d
///
/// It ends once <r, z> is `fall` times `first`, which it sets if need be. Returns the iterations.
template <class System>
int conjugate_gradients(System& system, int most, double fall, std::optional<double>& first) {
  double previous = 1;
  int iteration = 0;
  for (; iteration < most; ++iteration) {
    const double squared = system.precondition();
    if (!first) first = squared;
    if (!(squared > fall * *first)) break;
    const double curvature = system.turn(squared / previous);
    if (!(curvature > 0)) break;
    system.advance(squared / curvature);
    previous = squared;
  }
  return iteration;
}

}  // namespace swarmfac::detail
