#include "core/src/data/streamed/filled_piece.hpp"

#include "core/src/data/dense/dimension_tree.hpp"
#include "core/src/data/streamed/piece_rows.hpp"
#include "core/src/kernels/gap_kernels.hpp"
#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {

Intermediate filled_piece(const Piece& piece, double scale, const AnchorFilling& filling) {
  constexpr std::size_t kRun = 256;
  const DenseView& x = piece.values;
  const Packing part(x.shape, filling.packing.rank());
  const Buffer rows = rows_at(filling.packing, filling.anchor, part, piece.origin);
  const Matricisation matrix(x.shape, x.layout);
  const std::size_t stride = padded(matrix.rows) + kPad;
  Buffer slow(part.rank() * stride);
  Buffer fast(part.rank() * (kRun + kPad));
  Buffer sums(matrix.rows);
  khatri_rao(part, rows.data(), matrix.slow, 0, matrix.rows, {slow.data(), stride});
  Intermediate filled(x.shape, x.layout);
  for (std::size_t col = 0; col < matrix.cols; col += kRun) {
    const std::size_t width = std::min(kRun, matrix.cols - col);
    khatri_rao(part, rows.data(), matrix.fast, col, col + width, {fast.data(), kRun + kPad});
    const kernels::ResidualBlock block{kernels::Rows(x.data, x.type, matrix.cols).from(0, col),
                                       scale,
                                       {slow.data(), stride},
                                       {fast.data(), kRun + kPad},
                                       part.rank()};
    kernels::fill_tile({block, x.observed == nullptr ? nullptr : x.observed + col}, filling.gain,
                       matrix.rows, width, {filled.room.get() + col, matrix.cols}, sums.data());
  }
  return filled;
}

}  // namespace swarmfac::detail
