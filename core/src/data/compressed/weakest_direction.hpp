#pragma once

#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// Over the modes in which the core is shorter than `whole`: the least squared norm that one of its
/// slices has outside the span of the others. Where that is large, every basis was cut off while it
/// still had much to gain.
double weakest_direction(const DenseView& core, const Shape& whole);

}  // namespace swarmfac::detail
