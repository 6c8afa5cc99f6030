#pragma once

#include "core/src/data/incomplete/filled_tucker.hpp"
#include "core/src/data/incomplete/gappy_data.hpp"

namespace swarmfac::detail {

/// A tensor with gaps, in memory or not. It must outlive its sketches.
struct FilledSource {
  const Data& data;
  const Census& census;
  /// The same data if it is in memory, or else null.
  const GappyData* held;
};

/// Before the sketch is built, and at best.
DataCosts filled_sketch_costs(const DenseView& like, const Filling& filling, std::size_t rank);

/// `filled` was made by `filling` around the anchor, which may be null.
Sketch make_filled_sketch(const FilledSource& source, const Filling& filling, FilledTucker filled,
                          std::size_t rank, const Point* anchor, const Crew& crew);

}  // namespace swarmfac::detail
