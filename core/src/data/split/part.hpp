#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/src/runtime/random.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// One holder's box of a tensor. The indices of `entries` count from its origin.
struct Part {
  [[nodiscard]] const Shape& extents() const { return shape_of(entries); }
  [[nodiscard]] bool is_empty() const { return std::ranges::count(extents(), 0) > 0; }

  Shape whole;
  Shape origin;
  TensorView entries;
};

/// Calls visit(index) for each observed entry, or each listed one.
template <class Visit>
void for_each_observed(const TensorView& entries, const Visit& visit) {
  Shape index(shape_of(entries).size());
  if (const auto* const sparse = std::get_if<SparseView>(&entries)) {
    for (std::size_t entry = 0; entry < sparse->values.size(); ++entry) {
      std::ranges::copy(sparse->indices.subspan(entry * index.size(), index.size()), index.begin());
      visit(index);
    }
    return;
  }
  const auto& dense = std::get<DenseView>(entries);
  for (std::size_t offset = 0, count = entry_count(dense.shape); offset < count; ++offset) {
    if (!std::isnan(dense.at(offset))) visit(index);
    for (std::size_t step = 0; step < index.size(); ++step) {
      const std::size_t mode = dense.layout == Layout::c ? index.size() - 1 - step : step;
      if (++index[mode] < dense.shape[mode]) break;
      index[mode] = 0;
    }
  }
}

/// Draws a place from each of `draws` equal stretches of a tensor of this shape, the same on every
/// holder. Calls visit(index, offset) with the offset in the box at `origin`, if it lies there.
template <class Visit>
void for_each_drawn_place(const Shape& shape, const Shape& origin, const DenseView& box,
                          std::size_t draws, const Visit& visit) {
  const std::size_t count = entry_count(shape);
  const Shape strides = DenseView(static_cast<const double*>(nullptr), shape, box.layout).strides();
  const Shape box_strides = box.strides();
  Random random(count);
  Shape index(shape.size());
  for (std::size_t draw = 0, first = 0; draw < draws; ++draw) {
    const std::size_t length = count / draws + (draw < count % draws ? 1 : 0);
    const std::size_t place = length > 0 ? first + random.below(length) : draw % count;
    first += length;
    std::size_t offset = 0;
    bool is_held = true;
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      index[mode] = place / strides[mode] % shape[mode];
      is_held &= index[mode] >= origin[mode] && index[mode] - origin[mode] < box.shape[mode];
      offset += (index[mode] - origin[mode]) * box_strides[mode];
    }
    visit(index, is_held ? std::optional(offset) : std::nullopt);
  }
}

}  // namespace swarmfac::detail
