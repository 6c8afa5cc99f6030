#pragma once

#include "core/src/data/compressed/tucker.hpp"
#include "core/src/data/streamed/filled_piece.hpp"

namespace swarmfac::detail {

/// A Tucker model of `scale` times the tensor, in four passes that each serve all modes. It depends
/// on how the tensor is cut and shared out only through rounding. `filling` is null without gaps.
Tucker compress_in_passes(const Holding& tensor, double scale, const Shape& core_shape,
                          const AnchorFilling* filling, const Crew& crew);

}  // namespace swarmfac::detail
