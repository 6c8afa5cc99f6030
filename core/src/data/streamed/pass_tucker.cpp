#include "core/src/data/streamed/pass_tucker.hpp"

#include <algorithm>
#include <memory>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/dense/axis.hpp"

namespace swarmfac::detail {
namespace {

/// x times a matrix along one mode: row j of the result is the sum over i of weights[i][j] x[i].
Intermediate multiply_along(const DenseView& x, std::size_t mode, kernels::Input weights,
                            kernels::Input transposed, std::size_t count) {
  Shape shape = x.shape;
  shape[mode] = count;
  Intermediate product(shape, x.layout);
  double* const out = product.room.get();
  const Axis axis(x, mode);
  if (axis.after > 1) {
    const kernels::Rows rows(x.data, x.type, axis.after);
    for (std::size_t slab = 0; slab < axis.before; ++slab) {
      kernels::combine_rows(weights, rows.from(slab * axis.rows),
                            {out + slab * count * axis.after, axis.after}, count, axis.rows,
                            axis.after);
    }
  } else if (x.type == ScalarType::float64 && count > axis.rows) {
    // Long rows of the result: each is a combination of the matrix's rows.
    constexpr std::size_t kFibres = 48;
    Buffer turned(axis.rows * kFibres);
    for (std::size_t first = 0; first < axis.before; first += kFibres) {
      const std::size_t fibres = std::min(kFibres, axis.before - first);
      transpose(static_cast<const double*>(x.data) + first * axis.rows, axis.rows, fibres,
                axis.rows, turned.data(), kFibres);
      kernels::combine_rows({turned.data(), kFibres}, {weights.data, weights.stride},
                            {out + first * count, count}, fibres, axis.rows, count);
    }
  } else {
    constexpr std::size_t kFibres = 64;
    constexpr std::size_t kRun = 1024;
    Buffer turned(count * kFibres);
    const kernels::Rows rows(x.data, x.type, axis.rows);
    for (std::size_t first = 0; first < axis.before; first += kFibres) {
      const std::size_t fibres = std::min(kFibres, axis.before - first);
      for (std::size_t col = 0; col < axis.rows; col += kRun) {
        kernels::dot_rows({transposed.data + col, transposed.stride}, rows.from(first, col),
                          {turned.data(), kFibres, col > 0}, count, fibres,
                          std::min(kRun, axis.rows - col));
      }
      transpose(turned.data(), kFibres, count, fibres, out + first * count, count);
    }
  }
  return product;
}

/// Column j of the result is the sum of x's fibres along a mode, weighted by row j of z, which has
/// x's shape in the other modes.
Buffer weigh_fibres(const DenseView& x, std::size_t mode, const double* z, std::size_t count) {
  constexpr std::size_t kRun = 256;
  const Axis axis(x, mode);
  Buffer sums(count * axis.rows);
  if (axis.after == 1) {
    kernels::combine_rows({z, count}, {x.data, x.type, axis.rows}, {sums.data(), axis.rows}, count,
                          axis.before, axis.rows);
    return sums;
  }
  const kernels::Rows rows(x.data, x.type, axis.after);
  for (std::size_t slab = 0; slab < axis.before; ++slab) {
    for (std::size_t col = 0; col < axis.after; col += kRun) {
      kernels::dot_rows({z + slab * count * axis.after + col, axis.after},
                        rows.from(slab * axis.rows, col), {sums.data(), axis.rows, true}, count,
                        axis.rows, std::min(kRun, axis.after - col));
    }
  }
  return sums;
}

/// Subspace iteration in all modes at once. A pass gives the core C = X x_n U_n', and for a guide G
/// of the core's shape the derivative of <C, G> by each U_n, which spans that mode's next basis. A
/// random G finds the ranges of X, and the last core as G makes a step of the power method.
class TuckerPasses {
 public:
  TuckerPasses(const Holding& tensor, double scale, const Shape& core_shape,
               const AnchorFilling* filling, const Crew& crew)
      : tensor_(tensor),
        shape_(tensor.shape()),
        scale_(scale),
        core_shape_(core_shape),
        filling_(filling),
        crew_(crew),
        random_(entry_count(core_shape)),
        bases_(shape_.size()),
        by_row_(shape_.size()) {
    for (std::size_t mode = 0; mode < shape_.size(); ++mode) {
      if (core_shape[mode] == shape_[mode]) continue;
      shortened_.push_back(mode);
      Buffer basis(core_shape[mode] * stride(mode));
      for (std::size_t column = 0; column < basis.size(); column += stride(mode)) {
        std::generate_n(basis.data() + column, shape_[mode], [&] { return noise(); });
      }
      set_basis(mode, std::move(basis));
    }
  }

  Tucker run() {
    Buffer guide(entry_count(core_shape_));
    for (int range_pass = 0; range_pass < 2; ++range_pass) {
      std::ranges::generate(guide, [&] { return noise(); });
      Sums sums = pass(guide.data());
      guide = advance(std::move(sums));
    }
    guide = advance(pass(guide.data()));
    guide = {};
    return {DenseTensor(pass(nullptr).core, core_shape_, tensor_.layout()), std::move(bases_)};
  }

 private:
  struct Sums {
    Buffer core;
    std::vector<Buffer> ranges;  ///< for each mode, laid out like its basis
  };

  [[nodiscard]] std::size_t stride(std::size_t mode) const { return padded(shape_[mode]); }
  double noise() { return random_.uniform(-1, 1); }

  void set_basis(std::size_t mode, Buffer columns) {
    const std::size_t count = core_shape_[mode];
    orthonormalise(columns.data(), shape_[mode], count, random_);
    bases_[mode] = std::move(columns);
    by_row_[mode].resize(shape_[mode] * count);
    transpose(bases_[mode].data(), stride(mode), count, shape_[mode], by_row_[mode].data(), count);
  }

  /// Takes the next bases, and returns the core as they see it.
  Buffer advance(Sums sums) {
    for (const std::size_t mode : shortened_) {
      const std::size_t count = core_shape_[mode];
      const Buffer old = std::move(bases_[mode]);
      set_basis(mode, std::move(sums.ranges[mode]));
      Buffer turn(count * count);
      Buffer back(count * count);
      kernels::dot_rows({old.data(), stride(mode)}, {bases_[mode].data(), stride(mode)},
                        {turn.data(), count}, count, count, stride(mode));
      transpose(turn.data(), count, count, count, back.data(), count);
      const Intermediate turned =
          multiply_along(DenseView(sums.core.data(), core_shape_, tensor_.layout()), mode,
                         {turn.data(), count}, {back.data(), count}, count);
      std::copy_n(turned.room.get(), sums.core.size(), sums.core.data());
    }
    return std::move(sums.core);
  }

  /// Calls body(in the piece's core, in the whole core, length) on runs of entries. The two differ
  /// where a piece has only some rows of a mode that is kept whole.
  template <class Body>
  void for_core_runs(const Shape& part, const Shape& origin, const Body& body) const {
    const auto strides_of = [&](const Shape& shape) {
      return DenseView(static_cast<const double*>(nullptr), shape, tensor_.layout()).strides();
    };
    const Shape from = strides_of(part);
    const Shape to = strides_of(core_shape_);
    std::size_t run = entry_count(part);
    for (std::size_t mode = 0; mode < part.size(); ++mode) {
      if (part[mode] < core_shape_[mode]) run = std::min(run, part[mode] * from[mode]);
    }
    for (std::size_t first = 0, size = entry_count(part); first < size; first += run) {
      std::size_t place = 0;
      for (std::size_t mode = 0; mode < part.size(); ++mode) {
        const std::size_t shift = bases_[mode].empty() ? origin[mode] : 0;
        place += (shift + first / from[mode] % part[mode]) * to[mode];
      }
      body(first, place, run);
    }
  }

  /// The modes that shrink the piece most go first.
  [[nodiscard]] Shape order_for(const Shape& extents) const {
    Shape modes = shortened_;
    std::ranges::stable_sort(modes, [&](std::size_t a, std::size_t b) {
      return extents[a] * core_shape_[b] > extents[b] * core_shape_[a];
    });
    return modes;
  }

  Merge work(const Piece& piece, const double* guide, Sums& sums) const {
    const Shape& extents = piece.values.shape;
    const Shape& origin = piece.origin;
    const Shape modes = order_for(extents);
    const auto columns = [&](std::size_t mode) -> kernels::Input {
      return {bases_[mode].data() + origin[mode], stride(mode)};
    };
    const auto rows = [&](std::size_t mode) -> kernels::Input {
      return {by_row_[mode].data() + origin[mode] * core_shape_[mode], core_shape_[mode]};
    };
    std::optional<Intermediate> filled;
    if (filling_ != nullptr) filled = filled_piece(piece, scale_, *filling_);
    std::vector<Intermediate> stages;
    const auto input_of = [&](std::size_t step) -> const DenseView& {
      if (step > 0) return stages[step - 1].view;
      return filled ? filled->view : piece.values;
    };
    for (const std::size_t mode : modes) {
      stages.push_back(multiply_along(input_of(stages.size()), mode, rows(mode), columns(mode),
                                      core_shape_[mode]));
    }
    auto core = std::make_shared<Intermediate>(std::move(stages.back()));
    auto ranges = std::make_shared<std::vector<Buffer>>(shape_.size());
    if (guide != nullptr) {
      Intermediate z(core->view.shape, tensor_.layout());
      for_core_runs(z.view.shape, origin, [&](std::size_t own, std::size_t whole, std::size_t run) {
        std::copy_n(guide + whole, run, z.room.get() + own);
      });
      for (std::size_t step = modes.size(); step-- > 0;) {
        const std::size_t mode = modes[step];
        (*ranges)[mode] = weigh_fibres(input_of(step), mode, z.room.get(), core_shape_[mode]);
        if (step > 0) z = multiply_along(z.view, mode, columns(mode), rows(mode), extents[mode]);
      }
    }
    return [this, &sums, core, ranges, origin, extents] {
      const double scale = filling_ == nullptr ? scale_ : 1;
      const auto add = [scale](const double* from, std::size_t count, double* to) {
        for (std::size_t k = 0; k < count; ++k) to[k] += scale * from[k];
      };
      for_core_runs(core->view.shape, origin,
                    [&](std::size_t own, std::size_t whole, std::size_t run) {
                      add(core->room.get() + own, run, sums.core.data() + whole);
                    });
      for (const std::size_t mode : shortened_) {
        for (std::size_t j = 0; j < (*ranges)[mode].size() / extents[mode]; ++j) {
          add((*ranges)[mode].data() + j * extents[mode], extents[mode],
              sums.ranges[mode].data() + j * stride(mode) + origin[mode]);
        }
      }
    };
  }

  /// Without a guide it gives the core alone.
  Sums pass(const double* guide) const {
    Sums sums{Buffer(entry_count(core_shape_)), std::vector<Buffer>(shape_.size())};
    for (const std::size_t mode : shortened_) {
      if (guide != nullptr) sums.ranges[mode].resize(bases_[mode].size());
    }
    tensor_.pass(crew_, 24 * static_cast<double>(sums.core.size()),
                 [&](const Piece& piece) { return work(piece, guide, sums); });
    tensor_.sum(sums.core);
    for (Buffer& range : sums.ranges) {
      if (!range.empty()) tensor_.sum(range);
    }
    return sums;
  }

  const Holding& tensor_;
  const Shape& shape_;
  double scale_;
  const Shape& core_shape_;
  const AnchorFilling* filling_;
  const Crew& crew_;
  Random random_;
  Shape shortened_;
  std::vector<Buffer> bases_;
  std::vector<Buffer> by_row_;
};

}  // namespace

Tucker compress_in_passes(const Holding& tensor, double scale, const Shape& core_shape,
                          const AnchorFilling* filling, const Crew& crew) {
  return TuckerPasses(tensor, scale, core_shape, filling, crew).run();
}

}  // namespace swarmfac::detail
