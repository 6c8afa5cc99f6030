#pragma once

#include "core/src/objective/domain.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {

/// Morlet's wavelet kappa = exp(-(phi / a)^2 / 2) cos(5 phi / a) / sqrt(a), at a random phi within
/// 2.5 a. The dilation a = exp(10 progress) makes mutation fade as a run goes on.
double wavelet(double progress, Random& random);

/// Shifts each free entry by kappa times its distance from the upper bound (kappa > 0) or the
/// lower.
void mutate_entries(const Domain& domain, double progress, Random& random, Buffer& x);

/// Does the same to whole components, from a flat shape and at full strength, so that the particle
/// leaves its basin. It takes one, or up to `share` of them, and clears any velocity that they
/// have.
void mutate_components(const Domain& domain, double share, Random& random, Buffer& x,
                       Buffer& velocity);

}  // namespace swarmfac::detail
