#pragma once

#include <cstdint>
#include <vector>

#include "core/src/data/streamed/holding.hpp"
#include "core/src/data/streamed/slab_grid.hpp"

namespace swarmfac::detail {

/// A tensor that is read through in each pass. A thread of its own reads ahead while the crew works
/// on whole slabs. A slab that differs from what the first pass saw is an InputError.
class SlabStream final : public Holding {
 public:
  /// The slabs and the work on them stay within `allowance` bytes, if one thread's can.
  SlabStream(const SlabSource& source, double allowance);

  void pass(const Crew& crew, double scratch_bytes, const PieceWork& work) const override;

  [[nodiscard]] int passes() const { return passes_; }
  [[nodiscard]] const Shape& slab_shape() const { return grid_.slab_shape(); }
  /// What a pass holds with that many threads.
  [[nodiscard]] double bytes(std::size_t threads) const;

 private:
  [[nodiscard]] std::size_t slab_bytes() const;
  [[nodiscard]] double lane_bytes() const;
  [[nodiscard]] std::size_t lanes(std::size_t threads, double scratch_bytes) const;
  void check(std::size_t index, const Piece& piece) const;

  const SlabSource& source_;
  double allowance_;
  SlabGrid grid_;
  mutable int passes_ = 0;
  mutable std::vector<Scratch<char>> buffers_;
  mutable std::vector<std::uint64_t> checksums_;
};

}  // namespace swarmfac::detail
