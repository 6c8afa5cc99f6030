#include "core/src/data/streamed/slice_batch.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/src/data/dense/axis.hpp"
#include "core/src/data/streamed/fibre_walk.hpp"

namespace swarmfac::detail {

SliceBatch::SliceBatch(DenseView slice, std::size_t mode, std::size_t directions, Use use)
    : slice_(std::move(slice)),
      mode_(mode),
      rows_(directions >= 2 * kMostRows ? kMostRows : kernels::kSingleRows),
      stride_(padded(entry_count(slice_.shape), kernels::kSinglePad)),
      use_(std::move(use)) {}

bool SliceBatch::takes(const Piece& piece) const {
  // A smaller core stays in the cache, and padding would reach well into its next row.
  constexpr std::size_t kLeastFibres = 256;
  return Axis(slice_, mode_).before == 1 && stride_ >= kLeastFibres &&
         2 * piece.values.shape[mode_] <= rows_;
}

Merge SliceBatch::add(const Piece& piece, const double* values) {
  const std::size_t count = entry_count(piece.values.shape);
  const auto rounded = std::make_shared<Scratch<float>>(count);
  kernels::round_values({values, 0}, 1, 0, count, rounded->data());
  const DenseView box(rounded->data(), piece.values.shape, piece.values.layout);
  return [this, rounded, box, origin = piece.origin] { put(box, origin, rounded->data()); };
}

void SliceBatch::put(const DenseView& box, const Shape& origin, const float* values) {
  const Axis axis(box, mode_);
  const std::size_t row = origin[mode_];
  if (row < first_row_ || row + axis.rows > first_row_ + rows_) {
    flush();
    first_row_ = row;
  }
  values_.resize(rows_ * stride_);
  FibreWalk places(box, origin, slice_.strides(), mode_);
  for (std::size_t first = 0; first < axis.after; first += kFibreBlock) {
    const std::span<const std::size_t> starts =
        places.next(std::min(kFibreBlock, axis.after - first));
    begin_ = begin_ == end_ ? starts.front() : std::min(begin_, starts.front());
    end_ = std::max(end_, starts.back() + 1);
    for (std::size_t own = 0; own < axis.rows; ++own) {
      for_block_entries(
          starts, 1, 0,
          [to = values_.data() + (row + own - first_row_) * stride_,
           from = values + own * axis.after + first](auto at, auto k) { to[at] = from[k]; });
    }
  }
}

void SliceBatch::flush() {
  constexpr std::size_t kWidth = 1024;
  const std::size_t end = padded(std::exchange(end_, 0), kernels::kSinglePad);
  for (std::size_t first = std::exchange(begin_, 0) / kWidth * kWidth; first < end;
       first += kWidth) {
    const std::size_t width = std::min(kWidth, end - first);
    use_({{values_.data() + first, stride_}, first_row_, rows_, first, width});
    for (std::size_t row = 0; row < rows_; ++row)
      std::fill_n(values_.data() + row * stride_ + first, width, 0.0F);
  }
}

}  // namespace swarmfac::detail
