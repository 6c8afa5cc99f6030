#pragma once

#include <array>
#include <span>

#include "core/src/kernels/kernels.hpp"

// Between padded columns, as a factor has, and a table that holds them row by row. The table's rows
// have padded(width) entries, and the columns' padding stays zero.

namespace swarmfac::detail::kernels {

using ColumnPair = std::array<const double*, 2>;

/// table[i][k] = a_k[i] b_k[i], and 0 in the padding. If `sums`, it is the sum of those from row i
/// on. In single precision, values below kLeastSingle become 0.
void tabulate_products(std::span<const ColumnPair> pairs, std::size_t rows, Grid<double> table,
                       bool sums = false);
void tabulate_products(std::span<const ColumnPair> pairs, std::size_t rows, Grid<float> table);

/// Read as t_k[i] = table[i][k], or if `sums` as the sum of those up to row i.
struct Table {
  Input values;
  std::size_t rows;
  std::size_t width;
  bool sums;
};

/// out_k = whole[k] - t_k, or 0 where that is at most `rounding` times |whole[k]| in size.
void subtract_from(const double* whole, const Table& table, double rounding, Grid<double> out);

/// out_r -= sum over s of t_(s rank + r) x_s, where the width is rank^2. `out` has the stride of x.
void subtract_row_products(const Table& table, std::size_t rank, Input x, double* out);

}  // namespace swarmfac::detail::kernels
