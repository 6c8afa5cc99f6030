#pragma once

#include "swarmfac/slab_source.hpp"

namespace swarmfac::detail {

/// A tensor cut into equal slabs, but for those at its far edges, and numbered in its layout.
class SlabGrid {
 public:
  /// Enough to repay what each slab costs, and few enough for the last cache.
  static constexpr std::size_t kBestEntries = std::size_t{1} << 20;

  /// A slab is one `chunk`, or as many as `most_entries` allow, fastest modes first. Without a
  /// chunk its entries therefore lie together.
  SlabGrid(Shape shape, Layout layout, Shape chunk, std::size_t most_entries);

  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] const Shape& slab_shape() const { return slab_shape_; }
  [[nodiscard]] Slab slab(std::size_t index) const;

 private:
  Shape shape_;
  Shape fastest_first_;
  Shape slab_shape_;
  std::size_t count_ = 1;
};

}  // namespace swarmfac::detail
