#include "core/src/data/sparse/sparse_excerpts.hpp"

#include <algorithm>

#include "core/src/data/sparse/sparse_data.hpp"

namespace swarmfac::detail {
namespace {

/// Calls body(rows of the other modes, value) for the entries in a row of mode 0. The modes' rows
/// are numbered in a stack.
template <class Body>
void for_each_entry(const kernels::SparseRows& view, std::size_t row, const Body& body) {
  for (std::size_t entry = view.starts[row]; entry < view.starts[row + 1]; ++entry)
    body(std::span(view.others + entry * view.other_modes, view.other_modes), view.values[entry]);
}

}  // namespace

SparseExcerpts::SparseExcerpts(const SparseData& data)
    : entries_(data.rows(0)),
      first_rows_(stacked_rows(data.shape())),
      row_squares_(entries_.rows()) {
  for (std::size_t row = 0; row < entries_.rows(); ++row) {
    for_each_entry(entries_.view(), row,
                   [&](auto /*others*/, double value) { row_squares_[row] += value * value; });
  }
}

std::vector<std::uint8_t> SparseExcerpts::mark_others(const RowLists& rows) const {
  std::vector<std::uint8_t> is_outside(first_rows_.back(), 1);
  for (std::size_t mode = 0; mode < rows.size(); ++mode) {
    for (const std::size_t row : rows[mode]) is_outside[first_rows_[mode] + row] = 0;
  }
  return is_outside;
}

RowLists SparseExcerpts::with_neighbours(const RowLists& rows) const {
  const std::vector<std::uint8_t> is_outside = mark_others(rows);
  std::vector<std::uint8_t> is_far = is_outside;
  for (std::size_t row = 0; row < entries_.rows(); ++row) {
    for_each_entry(entries_.view(), row,
                   [&](std::span<const std::uint32_t> others, double /*value*/) {
                     int outside = is_outside[row];
                     for (const std::uint32_t other : others) outside += is_outside[other];
                     if (outside != 1) return;
                     is_far[row] = 0;
                     for (const std::uint32_t other : others) is_far[other] = 0;
                   });
  }
  RowLists near(rows.size());
  for (std::size_t mode = 0; mode < rows.size(); ++mode) {
    for (std::size_t row = first_rows_[mode]; row < first_rows_[mode + 1]; ++row) {
      if (is_far[row] == 0) near[mode].push_back(row - first_rows_[mode]);
    }
  }
  return near;
}

std::unique_ptr<const Data> SparseExcerpts::cut(const RowLists& rows, std::size_t most_entries,
                                                const Crew& crew) const {
  const std::vector<std::uint8_t> is_outside = mark_others(rows);
  std::vector<std::uint32_t> places(first_rows_.back());
  SparseTensor part;
  for (std::size_t mode = 0; mode < rows.size(); ++mode) {
    part.shape.push_back(rows[mode].size());
    for (std::size_t k = 0; k < rows[mode].size(); ++k)
      places[first_rows_[mode] + rows[mode][k]] = static_cast<std::uint32_t>(k);
  }
  const auto lies_outside = [&](std::size_t row) { return is_outside[row] != 0; };
  double left_out = 0;
  for (std::size_t row = 0; row < entries_.rows(); ++row) {
    if (lies_outside(row)) {
      left_out += row_squares_[row];
      continue;
    }
    for_each_entry(entries_.view(), row, [&](std::span<const std::uint32_t> others, double value) {
      if (std::ranges::any_of(others, lies_outside)) {
        left_out += value * value;
        return;
      }
      part.indices.push_back(places[row]);
      for (const std::uint32_t other : others) part.indices.push_back(places[other]);
      part.values.push_back(value);
    });
    if (part.values.size() > most_entries) return nullptr;
  }
  return std::make_unique<SparseData>(part.view(), 1, crew, left_out);
}

}  // namespace swarmfac::detail
