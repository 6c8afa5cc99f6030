#include <algorithm>
#include <limits>

#include "core/src/kernels/single_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_single_residual.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"
#include "core/src/kernels/simd_single_sums.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

// A group of rows gives its values with NaN in the gaps, and its weights if it has any.

template <bool kHasWeights>
struct CopiedGroup {
  static constexpr bool kWeighted = kHasWeights;

  HWY_INLINE void look_ahead(std::size_t /*m*/, std::size_t /*col*/) const {}
  [[nodiscard]] HWY_INLINE Singles values(std::size_t m, std::size_t col) const {
    return load_as_is(x.data + m * x.stride + col);
  }
  [[nodiscard]] HWY_INLINE Singles weights(std::size_t m, std::size_t col) const {
    return load_as_is(factors + m * x.stride + col);
  }

  Grid<const float> x;
  const float* factors;
};

template <class T, Marks kMarks>
struct GroupInPlace {
  static constexpr bool kWeighted = kMarks == Marks::weights;
  static constexpr std::size_t kHigh = kSingleLanes - kLanes;

  HWY_INLINE void look_ahead(std::size_t m, std::size_t col) const {
    for (std::size_t k = 0; k < kSingleLanes; k += kLine / sizeof(T))
      prefetch(x + starts[m] + col + k, kSingleRows * data.x.stride * sizeof(T));
    if constexpr (kWeighted)
      prefetch(data.weights + starts[m] + col, kSingleRows * data.x.stride * sizeof(double));
  }
  [[nodiscard]] HWY_INLINE Vec scaled(std::size_t m, std::size_t col) const {
    const std::size_t at = starts[m] + col;
    const Vec value = hn::Mul(splat(scales[m]), load(x + at));
    if constexpr (kMarks == Marks::none) return value;
    const Vec mark = kWeighted ? load(data.weights + at) : load(data.observed + at);
    return hn::IfThenElse(hn::Gt(mark, splat(0)), value, splat(kGap));
  }
  [[nodiscard]] HWY_INLINE Singles values(std::size_t m, std::size_t col) const {
    return rounded(scaled(m, col), scaled(m, col + kHigh));
  }
  [[nodiscard]] HWY_INLINE Singles weights(std::size_t m, std::size_t col) const {
    const double* const first = data.weights + starts[m] + col;
    return rounded(load(first), load(first + kHigh));
  }

  /// Copies a row's last few columns, and has gaps follow them.
  void copy_tail(std::size_t m, std::size_t col, std::size_t count, float* tail,
                 float* factors) const {
    for (std::size_t j = 0, at = starts[m] + col; j < kSinglePad; ++j, ++at) {
      double weight = j < count ? 1 : 0;
      if (j < count && kMarks != Marks::none)
        weight = kWeighted ? data.weights[at] : data.observed[at];
      tail[j] = static_cast<float>(weight > 0 ? scales[m] * x[at] : kGap);
      factors[j] = static_cast<float>(weight);
    }
  }

  const T* x;
  GappyRows data;
  std::size_t starts[kSingleRows];  ///< past the last row, that row again
  double scales[kSingleRows];       ///< and there NaN
};

/// From column `j` on.
template <class Group, std::size_t kVectors = kSums / 6>
HWY_INLINE void take_residuals(const Group& group, const SingleModel& factors, std::size_t j,
                               std::size_t width, Grid<float> out,
                               Singles (&squares)[kSingleRows]) {
  for (; j + kVectors * kSingleLanes <= width; j += kVectors * kSingleLanes) {
    Singles model[kSingleRows][kVectors];
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        model[m][v] = hn::Zero(SingleTag{});
        group.look_ahead(m, j + v * kSingleLanes);
      }
    }
    add_outer_products<false>(factors.left, {factors.right.data + j, factors.right.stride},
                              factors.rank, model);
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        const std::size_t col = j + v * kSingleLanes;
        const Singles x = group.values(m, col);
        const Singles residual = hn::IfThenElseZero(hn::Eq(x, x), hn::Sub(x, model[m][v]));
        Singles pull = residual;
        if constexpr (Group::kWeighted) pull = hn::Mul(pull, group.weights(m, col));
        squares[m] = hn::MulAdd(pull, residual, squares[m]);
        store(pull, out.data + m * out.stride + col);
      }
    }
  }
  if constexpr (kVectors > 1) take_residuals<Group, 1>(group, factors, j, width, out, squares);
}

template <class Group>
HWY_NOINLINE void add_group(const Group group, const SingleModel model, std::size_t width,
                            Grid<float> out, double* sums) {
  Singles squares[kSingleRows];
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) squares[m] = hn::Zero(SingleTag{});
  take_residuals(group, model, 0, width, out, squares);
  store_sums(squares, true, sums);
}

template <class T, Marks kMarks>
void round_groups(const T* x, const GappyRows& data, SingleModel model, std::size_t rows,
                  std::size_t width, Grid<float> out, double* sums) {
  using Group = GroupInPlace<T, kMarks>;
  const std::size_t whole = width / kSinglePad * kSinglePad;
  for (std::size_t row = 0; row < rows; row += kSingleRows) {
    Group group{x, data, {}, {}};
    for (std::size_t m = 0; m < kSingleRows; ++m) {
      group.starts[m] = std::min(row + m, rows - 1) * data.x.stride;
      group.scales[m] = row + m < rows ? data.scale : kGap;
    }
    add_group(group, model, whole, out, sums + row);
    if (whole < width) {
      float tails[kSingleRows * kSinglePad];
      float factors[kSingleRows * kSinglePad];
      for (std::size_t m = 0; m < kSingleRows; ++m)
        group.copy_tail(m, whole, width - whole, tails + m * kSinglePad, factors + m * kSinglePad);
      add_group(CopiedGroup<Group::kWeighted>{{tails, kSinglePad}, factors},
                {model.left, {model.right.data + whole, model.right.stride}, model.rank},
                kSinglePad, {out.data + whole, out.stride}, sums + row);
    }
    model.left.data += kSingleRows;
    out.data += kSingleRows * out.stride;
  }
}

template <class T>
void round_marked(const T* x, const GappyRows& data, const SingleModel& model, std::size_t rows,
                  std::size_t width, Grid<float> out, double* sums) {
  if (data.weights != nullptr)
    return round_groups<T, Marks::weights>(x, data, model, rows, width, out, sums);
  if (data.observed != nullptr)
    return round_groups<T, Marks::bytes>(x, data, model, rows, width, out, sums);
  round_groups<T, Marks::none>(x, data, model, rows, width, out, sums);
}

}  // namespace

void residual_singles(Grid<const float> x, const float* weights, const SingleModel& model,
                      std::size_t rows, std::size_t width, Grid<float> out, double* sums) {
  for (std::size_t row = 0; row < rows; row += kSingleRows) {
    const Grid<const float> values{x.data + row * x.stride, x.stride};
    const SingleModel own{{model.left.data + row, model.left.stride}, model.right, model.rank};
    const Grid<float> place{out.data + row * out.stride, out.stride};
    if (weights == nullptr) {
      add_group(CopiedGroup<false>{values, nullptr}, own, width, place, sums + row);
    } else {
      add_group(CopiedGroup<true>{values, weights + row * x.stride}, own, width, place, sums + row);
    }
  }
}

void round_residuals(const GappyRows& data, const SingleModel& model, std::size_t rows,
                     std::size_t width, Grid<float> out, double* sums) {
  SWARMFAC_WITH_SCALARS(data.x, round_marked, data, model, rows, width, out, sums)
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(residual_singles);
HWY_EXPORT(round_residuals);

void residual_singles(Grid<const float> x, const float* weights, const SingleModel& model,
                      std::size_t rows, std::size_t width, Grid<float> out, double* sums) {
  HWY_DYNAMIC_DISPATCH(residual_singles)(x, weights, model, rows, width, out, sums);
}

void round_residuals(const GappyRows& data, const SingleModel& model, std::size_t rows,
                     std::size_t width, Grid<float> out, double* sums) {
  HWY_DYNAMIC_DISPATCH(round_residuals)(data, model, rows, width, out, sums);
}

}  // namespace swarmfac::detail::kernels
#endif
