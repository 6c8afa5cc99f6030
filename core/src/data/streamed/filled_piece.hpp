#pragma once

#include <memory>

#include "core/src/data/streamed/holding.hpp"
#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// A tensor that starts unwritten.
struct Intermediate {
  Intermediate(const Shape& shape, Layout layout)
      : room(new double[entry_count(shape)]), view(room.get(), shape, layout) {}

  std::unique_ptr<double[]> room;  // NOLINT(modernize-avoid-c-arrays)
  DenseView view;
};

/// What is compressed in place of a tensor with gaps: anchor + gain * (X - anchor), which is the
/// anchor in the gaps.
struct AnchorFilling {
  const Packing& packing;
  const double* anchor;
  double gain;
};

/// Of `scale` times the piece.
Intermediate filled_piece(const Piece& piece, double scale, const AnchorFilling& filling);

}  // namespace swarmfac::detail
