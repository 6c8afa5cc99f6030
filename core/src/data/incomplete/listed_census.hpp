#pragma once

#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/sparse/entry_rows.hpp"

namespace swarmfac::detail {

/// Of a list of observed entries, as from sort_by_each_mode(), if its gaps are diffuse. The
/// tensor's places must be countable.
std::optional<Census> census_if_diffuse(const std::vector<EntryRows>& modes, const Shape& shape);

}  // namespace swarmfac::detail
