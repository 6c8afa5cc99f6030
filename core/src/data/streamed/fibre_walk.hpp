#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// The most fibres that are handled at once.
inline constexpr std::size_t kFibreBlock = 120;

/// Tells where a box's fibres along a mode begin in a tensor with these strides, in memory order.
class FibreWalk {
 public:
  FibreWalk(const DenseView& box, const Shape& origin, const Shape& strides, std::size_t mode) {
    for (std::size_t other = 0; other < strides.size(); ++other) {
      if (other == mode) continue;
      dials_.push_back({box.shape[other], strides[other]});
      offset_ += origin[other] * strides[other];
    }
    if (box.layout == Layout::c) std::ranges::reverse(dials_);
  }

  /// Of the next `count`, which are at most kFibreBlock.
  std::span<const std::size_t> next(std::size_t count) {
    for (std::size_t k = 0; k < count;) {
      const auto [rows, stride, row] = dials_[0];
      const std::size_t run = std::min(count - k, rows - row);
      for (std::size_t j = 0, first = offset_; j < run; ++j) starts_[k++] = first + j * stride;
      advance(run);
    }
    return {starts_.data(), count};
  }

 private:
  struct Dial {
    std::size_t rows;
    std::size_t stride;
    std::size_t row = 0;
  };

  void advance(std::size_t steps) {
    for (Dial& dial : dials_) {
      offset_ += steps * dial.stride;
      dial.row += std::exchange(steps, 1);
      if (dial.row < dial.rows) return;
      offset_ -= std::exchange(dial.row, 0) * dial.stride;
    }
  }

  std::vector<Dial> dials_;  ///< the fastest first
  std::size_t offset_ = 0;
  std::array<std::size_t, kFibreBlock> starts_{};
};

/// Calls body(offset, place in a matrix of kFibreBlock columns) for each entry of these fibres.
template <class Body>
void for_block_entries(std::span<const std::size_t> starts, std::size_t rows, std::size_t step,
                       const Body& body) {
  const std::size_t first = starts.front();
  const bool are_adjacent = starts.back() + 1 == first + starts.size();
  for (std::size_t row = 0; row < rows; ++row) {
    if (are_adjacent) {
      for (std::size_t k = 0; k < starts.size(); ++k)
        body(first + row * step + k, row * kFibreBlock + k);
    } else {
      for (std::size_t k = 0; k < starts.size(); ++k)
        body(starts[k] + row * step, row * kFibreBlock + k);
    }
  }
}

}  // namespace swarmfac::detail
