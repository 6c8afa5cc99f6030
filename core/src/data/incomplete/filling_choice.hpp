#pragma once

#include <optional>

#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/incomplete/filled_tucker.hpp"

namespace swarmfac::detail {

/// How a tensor with these gaps can be compressed, if complete data would be to `core`.
std::optional<Filling> choose_filling(const Census& census, const Shape& shape, const Shape& core);

/// Whether its empty fibres hold all the gaps, so that nothing is filled.
bool fills_nothing(const Census& census, const Filling& filling);

}  // namespace swarmfac::detail
