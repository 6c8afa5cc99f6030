#pragma once

#include <span>
#include <vector>

#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// A dense tensor seen from one mode: `before` slabs, each `rows` x `after`.
struct Axis {
  explicit Axis(const DenseView& view, std::size_t mode)
      : rows(view.shape[mode]),
        after(view.strides()[mode]),
        before(entry_count(view.shape) / (rows * after)) {}

  [[nodiscard]] std::size_t fibres() const { return before * after; }
  [[nodiscard]] std::size_t offset(std::size_t slab, std::size_t row) const {
    return (slab * rows + row) * after;
  }

  std::size_t rows;
  std::size_t after;
  std::size_t before;
};

/// Of these modes' Khatri-Rao product.
inline std::size_t rows_in(const Shape& shape, std::span<const std::size_t> modes) {
  std::size_t rows = 1;
  for (const std::size_t mode : modes) rows *= shape[mode];
  return rows;
}

/// Where each row of these modes' Khatri-Rao product lies in the tensor.
inline std::vector<std::size_t> offsets_along(const DenseView& view,
                                              std::span<const std::size_t> modes) {
  const Shape strides = view.strides();
  std::vector<std::size_t> offsets{0};
  for (const std::size_t mode : modes) {
    std::vector<std::size_t> longer;
    for (const std::size_t offset : offsets) {
      for (std::size_t row = 0; row < view.shape[mode]; ++row)
        longer.push_back(offset + row * strides[mode]);
    }
    offsets = std::move(longer);
  }
  return offsets;
}

}  // namespace swarmfac::detail
