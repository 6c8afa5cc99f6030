#pragma once

#include "core/src/data/compressed/tucker.hpp"
#include "core/src/data/split/split_holding.hpp"

namespace swarmfac::detail {

/// A Tucker model of `scale` times a split tensor without gaps. The modes that no box cuts are
/// shortened first, as in memory, and compress_in_passes() does the rest on what little is left.
Tucker compress_split(const SplitHolding& tensor, double scale, const Shape& core_shape,
                      const Crew& crew);

}  // namespace swarmfac::detail
