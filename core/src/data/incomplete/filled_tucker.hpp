#pragma once

#include "core/src/data/compressed/tucker.hpp"

namespace swarmfac::detail {

/// How to compress a tensor with gaps. What is compressed is anchor + gain * (X - anchor), which is
/// the anchor in the gaps. With scattered gaps, a gain of one over the observed share makes that X
/// on average. Without an anchor, each fibre's mean stands in for it.
struct Filling {
  /// The first to be shortened. Only its result, in single precision, is ever held whole.
  std::size_t mode = 0;
  Shape core_shape;
  double gain = 1;
  /// Whether the mode's fibres with nothing observed stay zero.
  bool keeps_empty_fibres = false;
  /// If not null, each entry's gain is multiplied by its weight.
  const double* weights = nullptr;
  /// With empty fibres: the modes that seem to share them, its own included.
  std::vector<std::size_t> likely_even_modes{};
};

struct FilledTucker {
  Tucker tucker;
  /// 1 for each of the mode's fibres with nothing observed, in memory order.
  std::vector<std::int8_t> is_empty;
};

/// Of the view times `scale`.
FilledTucker compress_with_gaps(const DenseView& view, double scale, const Filling& filling,
                                const Point* anchor, const Crew& crew);

}  // namespace swarmfac::detail
