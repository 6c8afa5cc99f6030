#include "core/src/data/streamed/pass_shortening.hpp"

#include <algorithm>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/dense/axis.hpp"
#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/streamed/fibre_walk.hpp"
#include "core/src/data/streamed/slice_batch.hpp"

namespace swarmfac::detail {
namespace {

template <class T>
void sum_over_holders(const Holding& tensor, std::span<T> values) {
  constexpr std::size_t kStretch = 1 << 16;
  for (std::size_t first = 0; first < values.size(); first += kStretch) {
    const std::span<T> part = values.subspan(first, std::min(kStretch, values.size() - first));
    std::vector<double> wide(part.begin(), part.end());
    tensor.sum(wide);
    std::ranges::transform(wide, part.begin(), [](double sum) { return static_cast<T>(sum); });
  }
}

/// Subspace iteration from a random core Z: U = orthonormal(X Z') and Z = U' X, a pass each. A
/// piece meets Z a block at a time, and thin ones meet it together.
class ModeShortener {
 public:
  ModeShortener(const Holding& tensor, double scale, std::size_t mode, std::size_t directions,
                const AnchorFilling& filling, const Crew& crew)
      : tensor_(tensor),
        scale_(scale),
        mode_(mode),
        rows_(tensor.shape()[mode]),
        count_(directions),
        filling_(filling),
        crew_(crew),
        random_(rows_, directions),
        slice_(static_cast<const double*>(nullptr), tensor.shape(), tensor.layout()) {
    slice_.shape[mode] = 1;
    sightings_.resize(entry_count(slice_.shape));
    Shape shape = tensor.shape();
    shape[mode] = directions;
    // A batch's padding meets what lies after Z, and leaves it as it is.
    Scratch<float> values(entry_count(shape) + kernels::kSinglePad);
    std::fill_n(values.data() + entry_count(shape), kernels::kSinglePad, 0.0F);
    z_ = {values.data(), entry_count(shape)};
    core_ = tensor_of(std::move(values), shape, tensor.layout());
  }

  FilledTucker run() {
    std::ranges::generate(z_, [&] { return static_cast<float>(random_.uniform(-1, 1)); });
    for (const bool is_first : {true, false}) {
      fit_basis(is_first);
      project();
    }
    FilledTucker result{{core_, std::vector<Buffer>(slice_.shape.size())}, {}};
    result.tucker.bases[mode_] = std::move(basis_);
    for (const float count : sightings_) result.is_empty.push_back(count == 0 ? 1 : 0);
    return result;
  }

 private:
  /// Calls body(where some of a box's fibres begin in the core, their values as a matrix of
  /// kFibreBlock columns).
  template <class Body>
  void for_blocks(const Intermediate& box, const Shape& origin, const Body& body) const {
    const Axis axis(box.view, mode_);
    const Scratch<> block(axis.rows * kFibreBlock);
    FibreWalk own(box.view, Shape(origin.size()), box.view.strides(), mode_);
    FibreWalk in_core(box.view, origin, core_.view.strides(), mode_);
    for (std::size_t first = 0; first < axis.fibres(); first += kFibreBlock) {
      const std::size_t width = std::min(kFibreBlock, axis.fibres() - first);
      for_block_entries(
          own.next(width), axis.rows, axis.after,
          [to = block.data(), from = box.room.get()](auto at, auto k) { to[k] = from[at]; });
      body(in_core.next(width), block.data());
    }
  }

  /// 1 for each of the piece's fibres in which something is observed.
  [[nodiscard]] std::vector<std::int8_t> seen_fibres(const DenseView& box) const {
    const Axis axis(box, mode_);
    std::vector<std::int8_t> gaps(entry_count(box.shape));
    mark_gaps(box, Crew(1, false), gaps.data());
    std::vector<std::int8_t> seen(axis.fibres());
    for (std::size_t slab = 0; slab < axis.before; ++slab) {
      const auto own = seen.begin() + static_cast<std::ptrdiff_t>(slab * axis.after);
      for (std::size_t row = 0; row < axis.rows; ++row) {
        std::transform(&gaps[axis.offset(slab, row)], gaps.data() + axis.offset(slab, row + 1), own,
                       own, [](std::int8_t gap, std::int8_t was_seen) {
                         return gap == 0 ? std::int8_t{1} : was_seen;
                       });
      }
    }
    return seen;
  }

  void note_sightings(const std::vector<std::int8_t>& seen, FibreWalk places) {
    for (std::size_t fibre = 0; fibre < seen.size();) {
      for (const std::size_t place : places.next(std::min(kFibreBlock, seen.size() - fibre))) {
        if (seen[fibre++] != 0) sightings_[place] = 1;
      }
    }
  }

  /// Adds the piece's X Z' to the basis.
  Merge multiply(const Intermediate& box, const Shape& origin) {
    const std::size_t step = core_.view.strides()[mode_];
    const std::size_t rows = box.view.shape[mode_];
    Buffer z(count_ * kFibreBlock);
    Buffer sums(count_ * rows);
    for_blocks(box, origin, [&](std::span<const std::size_t> starts, const double* block) {
      for_block_entries(starts, count_, step,
                        [to = z.data(), from = z_.data()](auto at, auto k) { to[k] = from[at]; });
      kernels::dot_rows({z.data(), kFibreBlock}, {block, kFibreBlock}, {sums.data(), rows, true},
                        count_, rows, starts.size());
    });
    return [this, rows, first = origin[mode_], sums = std::move(sums)] {
      add_to_basis({sums.data(), rows}, first, rows);
    };
  }

  void multiply(const SliceBatch::Block& block) {
    Buffer sums(count_ * block.rows);
    kernels::dot_singles({{z_.data() + block.first_fibre, sightings_.size()},
                          block.values,
                          count_,
                          block.rows,
                          block.width,
                          false},
                         {sums.data(), block.rows});
    add_to_basis({sums.data(), block.rows}, block.first_row, rows_within(block));
  }

  [[nodiscard]] std::size_t rows_within(const SliceBatch::Block& block) const {
    return std::min(block.rows, rows_ - block.first_row);
  }

  void add_to_basis(kernels::Input sums, std::size_t first, std::size_t rows) {
    for (std::size_t k = 0; k < count_; ++k) {
      for (std::size_t row = 0; row < rows; ++row)
        basis_[k * padded(rows_) + first + row] += sums.data[k * sums.stride + row];
    }
  }

  void fit_basis(bool finds_empty_fibres) {
    basis_.assign(count_ * padded(rows_), 0.0);
    SliceBatch batch(slice_, mode_, count_,
                     [&](const SliceBatch::Block& block) { multiply(block); });
    tensor_.pass(crew_, 0, [&](const Piece& piece) -> Merge {
      const Intermediate box = filled_piece(piece, scale_, filling_);
      return [this,
              add = batch.takes(piece) ? batch.add(piece, box.room.get())
                                       : multiply(box, piece.origin),
              places = FibreWalk(piece.values, piece.origin, slice_.strides(), mode_),
              seen = finds_empty_fibres ? seen_fibres(piece.values) : std::vector<std::int8_t>()] {
        add();
        note_sightings(seen, places);
      };
    });
    batch.flush();
    if (finds_empty_fibres) sum_over_holders(tensor_, std::span(sightings_));
    tensor_.sum(basis_);
    orthonormalise(basis_.data(), rows_, count_, random_);
  }

  void project() {
    const Axis axis(core_.view, mode_);
    Buffer by_row(rows_ * count_);
    Buffer z(count_ * kFibreBlock);
    transpose(basis_.data(), padded(rows_), count_, rows_, by_row.data(), count_);
    std::ranges::fill(z_, 0.0F);
    const std::vector<float> rounded(by_row.begin(), by_row.end());
    SliceBatch batch(slice_, mode_, count_, [&](const SliceBatch::Block& block) {
      kernels::combine_singles({{rounded.data() + block.first_row * count_, count_},
                                block.values,
                                count_,
                                rows_within(block),
                                block.width,
                                true},
                               {z_.data() + block.first_fibre, axis.after});
    });
    tensor_.pass(crew_, 0, [&](const Piece& piece) -> Merge {
      auto box = std::make_shared<Intermediate>(filled_piece(piece, scale_, filling_));
      if (batch.takes(piece)) return batch.add(piece, box->room.get());
      return [&, origin = piece.origin, box] {
        for_blocks(*box, origin, [&](std::span<const std::size_t> starts, const double* block) {
          kernels::combine_rows({by_row.data() + origin[mode_] * count_, count_},
                                {block, kFibreBlock}, {z.data(), kFibreBlock}, count_,
                                box->view.shape[mode_], starts.size());
          for_block_entries(starts, count_, axis.after,
                            [to = z_.data(), from = z.data()](auto at, auto k) {
                              to[at] += static_cast<float>(from[k]);
                            });
        });
      };
    });
    batch.flush();
    sum_over_holders(tensor_, z_);
    for (std::size_t fibre = 0; fibre < sightings_.size(); ++fibre) {
      for (std::size_t row = 0; sightings_[fibre] == 0 && row < count_; ++row)
        z_[axis.offset(fibre / axis.after, row) + fibre % axis.after] = 0;
    }
  }

  const Holding& tensor_;
  double scale_;
  std::size_t mode_;
  std::size_t rows_;
  std::size_t count_;  ///< directions
  const AnchorFilling& filling_;
  const Crew& crew_;
  Random random_;
  DenseView slice_;               ///< the tensor with one row in the mode
  std::vector<float> sightings_;  ///< how many holders observe each fibre
  DenseTensor core_;
  std::span<float> z_;  ///< its values
  Buffer basis_;
};

}  // namespace

FilledTucker shorten_in_passes(const Holding& tensor, double scale, std::size_t mode,
                               std::size_t directions, const AnchorFilling& filling,
                               const Crew& crew) {
  return ModeShortener(tensor, scale, mode, directions, filling, crew).run();
}

}  // namespace swarmfac::detail
