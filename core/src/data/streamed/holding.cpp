#include "core/src/data/streamed/holding.hpp"

#include <condition_variable>
#include <exception>
#include <mutex>

#include "core/src/data/streamed/slab_grid.hpp"

namespace swarmfac::detail {

HeldBoxes::HeldBoxes(Shape shape, Layout layout, const std::vector<Piece>& boxes)
    : Holding(std::move(shape), layout) {
  for (const Piece& box : boxes) {
    if (entry_count(box.values.shape) == 0) continue;
    const SlabGrid grid(box.values.shape, layout, {}, SlabGrid::kBestEntries);
    const Shape strides = box.values.strides();
    for (std::size_t index = 0; index < grid.count(); ++index) {
      const Slab slab = grid.slab(index);
      Piece& piece = pieces_.emplace_back(box);
      std::size_t offset = 0;
      for (std::size_t mode = 0; mode < strides.size(); ++mode) {
        offset += slab.origin[mode] * strides[mode];
        piece.origin[mode] += slab.origin[mode];
      }
      piece.values.shape = slab.shape;
      piece.values.data =
          static_cast<const char*>(box.values.data) + offset * size_of(box.values.type);
      if (box.values.observed != nullptr) piece.values.observed += offset;
    }
  }
}

void HeldBoxes::pass(const Crew& crew, double /*scratch_bytes*/, const PieceWork& work) const {
  work_in_order(crew, crew.threads(), pieces_.size(),
                [&](std::size_t index) { return work(pieces_[index]); });
}

// A lane claims an index only once it runs, so whatever it waits for is already under way.
void work_in_order(const Crew& crew, std::size_t lanes, std::size_t count,
                   const std::function<Merge(std::size_t)>& work) {
  constexpr double kWorthAThread = 1e12;
  std::mutex mutex;
  std::condition_variable has_merged;
  std::size_t claimed = 0;
  std::size_t merged = 0;
  std::exception_ptr failure;
  crew.for_each(std::min(lanes, count), kWorthAThread, [&](std::size_t /*lane*/) {
    std::unique_lock lock(mutex);
    while (claimed < count && !failure) {
      const std::size_t index = claimed++;
      const auto await_turn = [&] {
        if (!lock.owns_lock()) lock.lock();
        has_merged.wait(lock, [&] { return merged == index; });
      };
      lock.unlock();
      try {
        const Merge merge = work(index);
        await_turn();
        if (!failure) merge();
      } catch (...) {
        await_turn();
        if (!failure) failure = std::current_exception();
      }
      ++merged;
      has_merged.notify_all();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace swarmfac::detail
