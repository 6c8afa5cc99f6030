#pragma once

#include <optional>

#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// For each mode, some of its rows in ascending order.
using RowLists = std::vector<std::vector<std::size_t>>;

std::size_t count_rows(const RowLists& rows);

/// The rows in which some component has more than the share `least` of its column's squared norm.
/// None if they leave out more than the share `most_left` of any column's. Components that have
/// vanished do not count.
std::optional<RowLists> heavy_rows(const Packing& packing, const Buffer& x, double least,
                                   double most_left);

/// The listed rows of x, in the packing `part` that has as many.
Buffer take_rows(const Packing& packing, const Buffer& x, const RowLists& rows,
                 const Packing& part);

/// Writes them back.
void put_rows(const Packing& part, const Buffer& values, const RowLists& rows,
              const Packing& packing, Buffer& x);

}  // namespace swarmfac::detail
