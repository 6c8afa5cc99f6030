#include "core/src/data/streamed/pass_shortening.hpp"

#include <algorithm>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/dense/axis.hpp"
#include "core/src/data/incomplete/census.hpp"

namespace swarmfac::detail {
namespace {

constexpr std::size_t kBlock = 120;  // fibres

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

/// Where a box's fibres along a mode begin in a tensor with these strides, in memory order.
std::vector<std::size_t> fibre_starts(const DenseView& box, const Shape& origin,
                                      const Shape& strides, std::size_t mode) {
  Shape modes;
  std::size_t first = 0;
  for (std::size_t other = 0; other < strides.size(); ++other) {
    if (other == mode) continue;
    modes.push_back(other);
    first += origin[other] * strides[other];
  }
  if (box.layout != Layout::c) std::ranges::reverse(modes);
  return offsets_along(box.shape, strides, modes, first);
}

/// Calls body(offset, place in a matrix of kBlock columns) for each entry of these fibres.
template <class Body>
void for_entries(std::span<const std::size_t> starts, std::size_t rows, std::size_t step,
                 const Body& body) {
  const std::size_t first = starts.front();
  const bool are_adjacent = starts.back() + 1 == first + starts.size();
  for (std::size_t row = 0; row < rows; ++row) {
    if (are_adjacent) {
      for (std::size_t k = 0; k < starts.size(); ++k)
        body(first + row * step + k, row * kBlock + k);
    } else {
      for (std::size_t k = 0; k < starts.size(); ++k)
        body(starts[k] + row * step, row * kBlock + k);
    }
  }
}

/// Subspace iteration from a random core Z: U = orthonormal(X Z') and Z = U' X, a pass each. A
/// piece may have a single row of the mode, so it meets Z a block at a time.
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
    Scratch<float> values(entry_count(shape));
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
  /// A piece with its gaps filled, and where its fibres begin in it and in the core.
  struct Fibres {
    /// Calls body(those in the core, their values as a matrix of kBlock columns).
    template <class Body>
    void for_blocks(const Body& body) const {
      const Scratch<> block(axis.rows * kBlock);
      for (std::size_t first = 0; first < own.size(); first += kBlock) {
        const std::size_t width = std::min(kBlock, own.size() - first);
        for_entries(
            std::span(own).subspan(first, width), axis.rows, axis.after,
            [to = block.data(), from = filled.room.get()](auto at, auto k) { to[k] = from[at]; });
        body(std::span(in_core).subspan(first, width), block.data());
      }
    }

    Intermediate filled;
    Axis axis;
    std::size_t first_row;
    std::vector<std::size_t> own;
    std::vector<std::size_t> in_core;
  };

  [[nodiscard]] Fibres fibres_of(const Piece& piece) const {
    const DenseView& box = piece.values;
    return {filled_piece(piece, scale_, filling_), Axis(box, mode_), piece.origin[mode_],
            fibre_starts(box, Shape(box.shape.size()), box.strides(), mode_),
            fibre_starts(box, piece.origin, core_.view.strides(), mode_)};
  }

  /// The places of the piece's fibres in which something is observed.
  [[nodiscard]] std::vector<std::size_t> seen_fibres(const Piece& piece,
                                                     const Fibres& fibres) const {
    std::vector<std::int8_t> gaps(entry_count(piece.values.shape));
    mark_gaps(piece.values, Crew(1, false), gaps.data());
    std::vector<std::size_t> places =
        fibre_starts(piece.values, piece.origin, slice_.strides(), mode_);
    std::size_t seen = 0;
    for (std::size_t fibre = 0; fibre < places.size(); ++fibre) {
      std::size_t row = 0;
      while (row < fibres.axis.rows && gaps[fibres.own[fibre] + row * fibres.axis.after] != 0)
        ++row;
      if (row < fibres.axis.rows) places[seen++] = places[fibre];
    }
    places.resize(seen);
    return places;
  }

  void fit_basis(bool finds_empty_fibres) {
    const std::size_t step = core_.view.strides()[mode_];
    basis_.assign(count_ * padded(rows_), 0.0);
    tensor_.pass(crew_, 0, [&](const Piece& piece) -> Merge {
      const Fibres fibres = fibres_of(piece);
      const std::size_t rows = fibres.axis.rows;
      Buffer z(count_ * kBlock);
      Buffer sums(count_ * rows);
      fibres.for_blocks([&](std::span<const std::size_t> starts, const double* block) {
        for_entries(starts, count_, step,
                    [to = z.data(), from = z_.data()](auto at, auto k) { to[k] = from[at]; });
        kernels::dot_rows({z.data(), kBlock}, {block, kBlock}, {sums.data(), rows, true}, count_,
                          rows, starts.size());
      });
      return [this, rows, first = fibres.first_row, sums = std::move(sums),
              seen = finds_empty_fibres ? seen_fibres(piece, fibres) : Shape{}] {
        for (std::size_t k = 0; k < sums.size(); ++k)
          basis_[k / rows * padded(rows_) + first + k % rows] += sums[k];
        for (const std::size_t place : seen) sightings_[place] = 1;
      };
    });
    if (finds_empty_fibres) sum_over_holders(tensor_, std::span(sightings_));
    tensor_.sum(basis_);
    orthonormalise(basis_.data(), rows_, count_, random_);
  }

  void project() {
    const Axis axis(core_.view, mode_);
    Buffer by_row(rows_ * count_);
    Buffer z(count_ * kBlock);
    transpose(basis_.data(), padded(rows_), count_, rows_, by_row.data(), count_);
    std::ranges::fill(z_, 0.0F);
    tensor_.pass(crew_, 0, [&](const Piece& piece) -> Merge {
      return [&, fibres = std::make_shared<Fibres>(fibres_of(piece))] {
        fibres->for_blocks([&](std::span<const std::size_t> starts, const double* block) {
          kernels::combine_rows({by_row.data() + fibres->first_row * count_, count_},
                                {block, kBlock}, {z.data(), kBlock}, count_, fibres->axis.rows,
                                starts.size());
          for_entries(starts, count_, axis.after,
                      [to = z_.data(), from = z.data()](auto at, auto k) {
                        to[at] += static_cast<float>(from[k]);
                      });
        });
      };
    });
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
