#include <algorithm>

#include "core/src/kernels/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_residual.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

// The residual of a tile is formed in registers, and never stored.
constexpr std::size_t kRows = 4;
constexpr std::size_t kWidest = kLanes == 8 ? 4 : 2;

/// A tail is a last vector, moved back over `summed` lanes to end at the edge.
template <class T, std::size_t kVectors, bool kIsTail = false>
HWY_INLINE void add_tile(const T* x, const ResidualBlock& block, const std::size_t (&row)[kRows],
                         std::size_t j, Vec (&sums)[kRows], std::size_t summed = 0) {
  const std::size_t stride = block.x.stride;
  Vec residual[kRows][kVectors];
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      const T* const values = x + row[m] * stride + j + v * kLanes;
      residual[m][v] = hn::Mul(splat(block.scale), load(values));
      prefetch(values, kRows * stride * sizeof(T));
    }
  }
  for (std::size_t r = 0; r < block.rank; ++r) {
    Vec right[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      right[v] = load(block.right.data + r * block.right.stride + j + v * kLanes);
    }
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
      const Vec left = splat(block.left.data[r * block.left.stride + row[m]]);
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        residual[m][v] = hn::NegMulAdd(left, right[v], residual[m][v]);
      }
    }
  }
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      Vec value = residual[m][v];
      if constexpr (kIsTail) value = hn::IfThenZeroElse(hn::FirstN(Tag{}, summed), value);
      sums[m] = hn::MulAdd(value, value, sums[m]);
    }
  }
}

template <class T>
double entry_squared(const T* x, const ResidualBlock& block, std::size_t m, std::size_t j) {
  double residual = block.scale * x[m * block.x.stride + j];
  for (std::size_t r = 0; r < block.rank; ++r) {
    residual -=
        block.left.data[r * block.left.stride + m] * block.right.data[r * block.right.stride + j];
  }
  return residual * residual;
}

template <class T>
void residuals_typed(const T* x, const ResidualBlock block, std::size_t rows, std::size_t width,
                     double* totals) {
  for (std::size_t first = 0; first < rows; first += kRows) {
    std::size_t row[kRows];  // past the last row, that row again
    Vec sums[kRows];
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
      row[m] = std::min(first + m, rows - 1);
      sums[m] = splat(0);
    }
    std::size_t j = 0;
    for (; j + kWidest * kLanes <= width; j += kWidest * kLanes) {
      add_tile<T, kWidest>(x, block, row, j, sums);
    }
    for (; j + kLanes <= width; j += kLanes) add_tile<T, 1>(x, block, row, j, sums);
    if (j > 0 && j < width) {
      add_tile<T, 1, true>(x, block, row, width - kLanes, sums, j + kLanes - width);
      j = width;
    }
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
      if (first + m < rows) totals[first + m] += sum_of(sums[m]);
    }
    for (std::size_t m = first; m <= row[kRows - 1]; ++m) {
      for (std::size_t rest = j; rest < width; ++rest)
        totals[m] += entry_squared(x, block, m, rest);
    }
  }
}

}  // namespace

void add_squared_residuals(const ResidualBlock& block, std::size_t rows, std::size_t width,
                           double* sums) {
  SWARMFAC_WITH_SCALARS(block.x, residuals_typed, block, rows, width, sums)
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(add_squared_residuals);

void add_squared_residuals(const ResidualBlock& block, std::size_t rows, std::size_t width,
                           double* sums) {
  HWY_DYNAMIC_DISPATCH(add_squared_residuals)(block, rows, width, sums);
}

}  // namespace swarmfac::detail::kernels
#endif
