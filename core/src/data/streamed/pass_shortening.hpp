#pragma once

#include "core/src/data/incomplete/filled_tucker.hpp"
#include "core/src/data/streamed/filled_piece.hpp"

namespace swarmfac::detail {

/// `scale` times the tensor with one mode shortened, in four passes. That mode's empty fibres stay
/// zero, and other gaps are filled. The core is held once, in single precision.
FilledTucker shorten_in_passes(const Holding& tensor, double scale, std::size_t mode,
                               std::size_t directions, const AnchorFilling& filling,
                               const Crew& crew);

}  // namespace swarmfac::detail
