#pragma once

#include <array>
#include <vector>

#include "analysis/src/part.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::analysis::detail {

/// Ascending rows: `count` of the `length` at random, and the others.
std::array<std::vector<std::size_t>, 2> deal_rows(std::size_t count, std::size_t length,
                                                  swarmfac::detail::Random& random);

/// Deals the slices of `mode` at random into two tensors.
std::array<Part, 2> split_in_half(const Part& whole, std::size_t mode,
                                  swarmfac::detail::Random& random);

/// Of `count` items, that share, but at least one and never all.
std::size_t share_of(std::size_t count, double share);

/// The observed entries that are kept, and `share` of them that are hidden at random. Entries that
/// mirror each other in the symmetric modes go together, since either gives the other away. A
/// sparse tensor's absent entries must be missing.
std::array<Part, 2> hide_entries(const Part& whole, double share,
                                 const std::vector<int>& symmetric_modes,
                                 swarmfac::detail::Random& random);

}  // namespace swarmfac::analysis::detail
