#include "core/src/model/row_lists.hpp"

#include <algorithm>

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {
namespace {

/// Marks the entries whose squares are above `bar`, and returns the sum of those squares.
double mark_above(const double* column, std::size_t stride, double bar, char* marks) {
  constexpr std::size_t kBlock = 64;
  double kept = 0;
  for (std::size_t first = 0; first < stride; first += kBlock) {
    const std::size_t count = std::min(kBlock, stride - first);
    if (kernels::dot(column + first, column + first, count) <= bar) continue;
    for (std::size_t row = first; row < first + count; ++row) {
      if (column[row] * column[row] <= bar) continue;
      kept += column[row] * column[row];
      marks[row] = 1;
    }
  }
  return kept;
}

}  // namespace

std::size_t count_rows(const RowLists& rows) {
  std::size_t count = 0;
  for (const std::vector<std::size_t>& list : rows) count += list.size();
  return count;
}

std::optional<RowLists> heavy_rows(const Packing& packing, const Buffer& x, double least,
                                   double most_left) {
  std::vector<std::vector<char>> marks;
  for (std::size_t mode = 0; mode < packing.order(); ++mode)
    marks.emplace_back(packing.stride(mode));
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    std::array<double, kMaxOrder> squares;
    bool has_vanished = false;
    for (std::size_t mode = 0; mode < packing.order(); ++mode) {
      const double* const column = x.data() + packing.column(mode, r);
      squares[mode] = kernels::dot(column, column, packing.stride(mode));
      has_vanished |= squares[mode] == 0;
    }
    for (std::size_t mode = 0; mode < packing.order() && !has_vanished; ++mode) {
      const double kept = mark_above(x.data() + packing.column(mode, r), packing.stride(mode),
                                     least * squares[mode], marks[mode].data());
      if (!(kept >= (1 - most_left) * squares[mode])) return std::nullopt;
    }
  }
  RowLists rows(packing.order());
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    for (std::size_t row = 0; row < packing.rows(mode); ++row) {
      if (marks[mode][row] != 0) rows[mode].push_back(row);
    }
    if (rows[mode].empty()) return std::nullopt;
  }
  return rows;
}

Buffer take_rows(const Packing& packing, const Buffer& x, const RowLists& rows,
                 const Packing& part) {
  Buffer values(part.size());
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      for (std::size_t k = 0; k < rows[mode].size(); ++k)
        values[part.column(mode, r) + k] = x[packing.column(mode, r) + rows[mode][k]];
    }
  }
  return values;
}

void put_rows(const Packing& part, const Buffer& values, const RowLists& rows,
              const Packing& packing, Buffer& x) {
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      for (std::size_t k = 0; k < rows[mode].size(); ++k)
        x[packing.column(mode, r) + rows[mode][k]] = values[part.column(mode, r) + k];
    }
  }
}

}  // namespace swarmfac::detail
