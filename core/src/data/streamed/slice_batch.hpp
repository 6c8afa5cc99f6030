#pragma once

#include <functional>
#include <span>

#include "core/src/data/streamed/holding.hpp"
#include "core/src/kernels/single_kernels.hpp"

namespace swarmfac::detail {

/// Gathers pieces that have only a few rows of the slowest mode, as where one slice fills a slab.
/// Whatever is linear in the pieces can then meet a large core once for many rows.
class SliceBatch {
 public:
  /// A stretch of fibres, with zeros where no piece has been. Rows and width are padded as the
  /// kernels in single precision need, and may reach past the tensor's.
  struct Block {
    kernels::Grid<const float> values;
    std::size_t first_row;
    std::size_t rows;
    std::size_t first_fibre;
    std::size_t width;
  };
  using Use = std::function<void(const Block&)>;

  /// `slice` is the tensor with one row in the mode. The batch holds 8 rows, or 4 where the core
  /// has under 16 `directions`.
  SliceBatch(DenseView slice, std::size_t mode, std::size_t directions, Use use);

  [[nodiscard]] bool takes(const Piece& piece) const;
  /// Rounds the values of such a piece. The merge adds them, and may first use what is held.
  Merge add(const Piece& piece, const double* values);
  /// Uses what is held.
  void flush();

 private:
  static constexpr std::size_t kMostRows = 8;

  void put(const DenseView& box, const Shape& origin, const float* values);

  DenseView slice_;
  std::size_t mode_;
  std::size_t rows_;
  std::size_t stride_;
  Use use_;
  std::vector<float> values_;  ///< empty until a piece comes
  std::size_t first_row_ = 0;
  std::size_t begin_ = 0;  ///< of the fibres that have been written
  std::size_t end_ = 0;
};

}  // namespace swarmfac::detail
