#pragma once

#include <cstddef>

// Each replaces `count` values by the point of a set that minimises sum weight_i (a_i - value_i)^2.
// Without `weights`, all are 1.

namespace swarmfac::detail {

/// The set {a >= 0, sum a = total}. The values lie `step` apart.
void project_to_simplex(double* values, std::size_t count, std::size_t step, double total,
                        const double* weights = nullptr);

/// The vectors that rise to a peak and then fall, with no entry below `lower`.
void project_to_unimodal(double* values, std::size_t count, double lower,
                         const double* weights = nullptr);

}  // namespace swarmfac::detail
