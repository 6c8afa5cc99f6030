#pragma once

#include <algorithm>
#include <cmath>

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

}  // namespace swarmfac::detail
