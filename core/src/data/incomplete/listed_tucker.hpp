#pragma once

#include "core/src/data/compressed/tucker.hpp"
#include "core/src/data/sparse/entry_rows.hpp"

namespace swarmfac::detail {

/// What compress_with_gaps() does, for a list of the observed entries as from sort_by_each_mode():
/// the Tucker model of anchor + gain * (X - anchor), whose second term is as sparse as the list.
/// Without an anchor the entries' mean stands in for it. `data` holds the same list.
Tucker compress_listed(const Data& data, const std::vector<EntryRows>& modes,
                       const Shape& core_shape, double gain, const Point* anchor, const Crew& crew);

/// Whether that can find the bases, in time and memory that follow the number of entries.
bool can_compress_listed(const Shape& shape, const Shape& core_shape, std::size_t entries,
                         double sweep_flops);

}  // namespace swarmfac::detail
