#include "core/src/data/streamed/slab_grid.hpp"

#include <algorithm>
#include <numeric>

#include "core/src/runtime/buffer.hpp"

namespace swarmfac::detail {

SlabGrid::SlabGrid(Shape shape, Layout layout, Shape chunk, std::size_t most_entries)
    : shape_(std::move(shape)), fastest_first_(shape_.size()), slab_shape_(std::move(chunk)) {
  std::iota(fastest_first_.begin(), fastest_first_.end(), 0);
  if (layout == Layout::c) std::ranges::reverse(fastest_first_);
  slab_shape_.resize(shape_.size(), 1);
  for (const std::size_t mode : fastest_first_) {
    slab_shape_[mode] = std::clamp<std::size_t>(slab_shape_[mode], 1, shape_[mode]);
  }
  bool is_full = false;
  for (const std::size_t mode : fastest_first_) {
    const std::size_t chunks = ceil_div(shape_[mode], slab_shape_[mode]);
    const std::size_t most = std::max<std::size_t>(1, most_entries / entry_count(slab_shape_));
    const std::size_t cuts = is_full ? chunks : ceil_div(chunks, most);
    slab_shape_[mode] = std::min(shape_[mode], slab_shape_[mode] * ceil_div(chunks, cuts));
    count_ *= ceil_div(shape_[mode], slab_shape_[mode]);
    is_full |= cuts > 1;
  }
}

Slab SlabGrid::slab(std::size_t index) const {
  Slab slab{Shape(shape_.size()), slab_shape_};
  for (const std::size_t mode : fastest_first_) {
    const std::size_t cuts = ceil_div(shape_[mode], slab_shape_[mode]);
    slab.origin[mode] = index % cuts * slab_shape_[mode];
    slab.shape[mode] = std::min(slab_shape_[mode], shape_[mode] - slab.origin[mode]);
    index /= cuts;
  }
  return slab;
}

}  // namespace swarmfac::detail
