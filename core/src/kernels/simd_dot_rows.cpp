#include <algorithm>

#include "core/src/kernels/kernels.hpp"
#include "core/src/runtime/buffer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_dot_rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

// A tile is four rows of x against as many rows of b as the registers hold.
constexpr std::size_t kRows = 4;
constexpr std::size_t kMaxCount = kLanes == 8 ? 6 : kLanes == 4 ? 3 : 2;
/// Rows shorter than this come from a cache, or lie close enough for the hardware's prefetcher.
constexpr std::size_t kStreamingWidth = 96;
/// Along rows as long as this the hardware does better alone.
constexpr std::size_t kLongRowBytes = 8192;

template <class T>
struct Tile {
  const double* b;
  std::size_t b_stride;
  const T* x[kRows];  ///< past the last row, that row again
  std::size_t rows;
  std::size_t width;
  double* out;
  std::size_t out_stride;
  bool accumulate;
  std::size_t prefetch;  ///< how far ahead the next tile's rows are, or 0
};

/// Writes the sums of four vectors' lanes, all added in the same order.
HWY_INLINE void store_sums(const Vec (&v)[kRows], double* out, std::size_t rows, bool accumulate) {
  alignas(32) double sums[kRows];
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2  // better targets have lower numbers
  const Tag d;
  const hn::FixedTag<double, kRows> four;
  // Each 128-bit block of `low` holds partial sums of v[0] and v[1]; of `high`, of v[2] and v[3].
  const Vec low = hn::Add(hn::InterleaveLower(d, v[0], v[1]), hn::InterleaveUpper(d, v[0], v[1]));
  const Vec high = hn::Add(hn::InterleaveLower(d, v[2], v[3]), hn::InterleaveUpper(d, v[2], v[3]));
  const Vec halves =
      hn::Add(hn::ConcatLowerLower(d, high, low), hn::ConcatUpperUpper(d, high, low));
#if HWY_TARGET <= HWY_AVX3
  const auto first = hn::LowerHalf(four, halves);
  const auto second = hn::UpperHalf(four, halves);
  const auto total =
      hn::Add(hn::ConcatLowerLower(four, second, first), hn::ConcatUpperUpper(four, second, first));
#else
  const auto total = halves;
#endif
  if (rows == kRows) {
    hn::StoreU(accumulate ? hn::Add(hn::LoadU(four, out), total) : total, four, out);
    return;
  }
  hn::Store(total, four, sums);
#else
  for (std::size_t m = 0; m < kRows; ++m) sums[m] = sum_of(v[m]);
#endif
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
    if (m < rows) out[m] = accumulate ? out[m] + sums[m] : sums[m];
  }
}

template <class T, std::size_t kCount, bool kIsTail>
HWY_INLINE void add_products(const Tile<T>& tile, std::size_t j, Vec (&sums)[kCount][kRows]) {
  Vec b[kCount];
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
    b[r] = load(tile.b + r * tile.b_stride + j);
    if constexpr (kIsTail) {  // the vector was moved back over lanes that are already summed
      b[r] = hn::IfThenZeroElse(hn::FirstN(Tag{}, kLanes - tile.width % kLanes), b[r]);
    }
  }
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
    const Vec x = load(tile.x[m] + j);
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
      sums[r][m] = hn::MulAdd(b[r], x, sums[r][m]);
    }
  }
}

template <class T, std::size_t kCount>
HWY_NOINLINE void dot_tile(const Tile<T>& tile) {
  Vec sums[kCount][kRows];
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) sums[r][m] = hn::Zero(Tag{});
  }
  const std::size_t whole = tile.width / kLanes * kLanes;
  if (tile.prefetch > 0) {
    for (std::size_t j = 0; j < whole; j += kLanes) {
      SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
        __builtin_prefetch(tile.x[m] + tile.prefetch + j, 0, 2);
      }
      add_products<T, kCount, false>(tile, j, sums);
    }
  } else {
    for (std::size_t j = 0; j < whole; j += kLanes) add_products<T, kCount, false>(tile, j, sums);
  }
  if (whole < tile.width) add_products<T, kCount, true>(tile, tile.width - kLanes, sums);
  double* const out = tile.out;
  const std::size_t out_stride = tile.out_stride;
  const std::size_t rows = tile.rows;
  const bool accumulate = tile.accumulate;
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
    store_sums(sums[r], out + r * out_stride, rows, accumulate);
  }
}

template <class T>
using TileKernel = void (*)(const Tile<T>&);

template <class T, std::size_t kCount = kMaxCount>
TileKernel<T> tile_kernel(std::size_t count) {
  if constexpr (kCount > 1) {
    if (count < kCount) return tile_kernel<T, kCount - 1>(count);
  }
  return dot_tile<T, kCount>;
}

template <class T>
void dot_narrow(const T* x, std::size_t x_stride, Input b, Output out, std::size_t count,
                std::size_t rows, std::size_t width) {
  for (std::size_t r = 0; r < count; ++r) {
    for (std::size_t m = 0; m < rows; ++m) {
      double sum = out.accumulate ? out.data[r * out.stride + m] : 0;
      for (std::size_t j = 0; j < width; ++j) sum += b.data[r * b.stride + j] * x[m * x_stride + j];
      out.data[r * out.stride + m] = sum;
    }
  }
}

template <class T>
void dot_typed(const T* x, std::size_t x_stride, Input b, Output out, std::size_t count,
               std::size_t rows, std::size_t width) {
  if (width < kLanes) return dot_narrow(x, x_stride, b, out, count, rows, width);
  const Blocks blocks(count, kMaxCount);
  const TileKernel<T> small_kernel = tile_kernel<T>(blocks.small);
  const TileKernel<T> large_kernel = tile_kernel<T>(blocks.large);
  Tile<T> tile{nullptr, b.stride, {}, 0, width, nullptr, out.stride, out.accumulate, 0};
  for (std::size_t m = 0; m < rows; m += kRows) {
    tile.rows = std::min(kRows, rows - m);
    for (std::size_t k = 0; k < kRows; ++k) tile.x[k] = x + std::min(m + k, rows - 1) * x_stride;
    const bool prefetch = width >= kStreamingWidth &&
                          (blocks.count > 1 || width * sizeof(T) < kLongRowBytes) &&
                          m + 2 * kRows <= rows;
    for (std::size_t block = 0, r = 0; block < blocks.count; ++block) {
      tile.b = b.data + r * b.stride;
      tile.out = out.data + r * out.stride + m;
      tile.prefetch = prefetch && block + 1 == blocks.count ? kRows * x_stride : 0;
      (block < blocks.large_count ? large_kernel : small_kernel)(tile);
      r += blocks.size(block);
    }
  }
}

}  // namespace

void dot_rows(Input b, const Rows& x, const Output& out, std::size_t count, std::size_t rows,
              std::size_t width) {
  if (x.has_gaps)
    return dot_typed(static_cast<const Gappy*>(x.data), x.stride, b, out, count, rows, width);
  SWARMFAC_WITH_SCALARS(x, dot_typed, x.stride, b, out, count, rows, width)
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(dot_rows);

void dot_rows(Input b, Rows x, Output out, std::size_t count, std::size_t rows, std::size_t width) {
  HWY_DYNAMIC_DISPATCH(dot_rows)(b, x, out, count, rows, width);
}

}  // namespace swarmfac::detail::kernels
#endif
