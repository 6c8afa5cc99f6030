#pragma once

#include <algorithm>

#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// The rows of a packed state that a piece of the tensor meets. `part` packs the piece's shape.
inline Buffer rows_at(const Packing& whole, const double* x, const Packing& part,
                      const Shape& origin) {
  Buffer rows(part.size());
  for (std::size_t mode = 0; mode < part.order(); ++mode) {
    for (std::size_t r = 0; r < part.rank(); ++r) {
      std::copy_n(x + whole.column(mode, r) + origin[mode], part.rows(mode),
                  rows.data() + part.column(mode, r));
    }
  }
  return rows;
}

/// Adds such rows to their places in `x`.
inline void add_rows_at(const Packing& part, const double* rows, const Shape& origin,
                        const Packing& whole, double* x) {
  for (std::size_t mode = 0; mode < part.order(); ++mode) {
    for (std::size_t r = 0; r < part.rank(); ++r) {
      const double* const from = rows + part.column(mode, r);
      double* const to = x + whole.column(mode, r) + origin[mode];
      for (std::size_t row = 0; row < part.rows(mode); ++row) to[row] += from[row];
    }
  }
}

}  // namespace swarmfac::detail
