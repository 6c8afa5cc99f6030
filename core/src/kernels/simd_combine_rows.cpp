#include <algorithm>
#include <cmath>

#include "core/src/kernels/kernels.hpp"
#include "core/src/runtime/buffer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_combine_rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

// A tile of the output stays in registers: 24 of AVX-512's 32, or 12 of 16 elsewhere.
constexpr std::size_t kAccumulators = kLanes == 8 ? 24 : 12;
constexpr std::size_t kMaxCount = kLanes >= 4 ? kAccumulators / 2 : 2;
constexpr std::size_t kMaxVectors = kLanes == 8 ? 4 : kLanes == 4 ? 3 : 2;
constexpr std::size_t kCountOfWidest = std::min(kMaxCount, kAccumulators / kMaxVectors);
/// Each row of a depth block is one stream from memory. The hardware follows about 16 at full
/// speed; with several blocks of output the arithmetic sets the pace, and deeper tiles store less
/// often.
constexpr std::size_t kStreams = 16;
constexpr std::size_t kStreamsForSeveralBlocks = 36;
constexpr std::size_t kStreamsWhenColliding = 48;
constexpr std::size_t kPrefetchBytes = 384;
/// Output entries that stay in the L2 cache while the depth blocks pass.
constexpr std::size_t kPanelEntries = 24576;
/// An unaligned load of AVX-512 always spans two lines. From this many rows of output it pays to
/// copy each tile of x first, into 18 kB of the L1 cache.
constexpr bool kCopies = kLanes == 8;
constexpr std::size_t kCountToCopy = 24;
constexpr std::size_t kCopiedDepth = 72;
constexpr std::size_t kCopiedWidth = kMaxVectors * kLanes;

/// Asks for kEntries in the L1 cache, `bytes` from `place`. They may lie outside the array.
template <std::size_t kEntries, class T>
HWY_INLINE void prefetch_lines(const T* place, std::ptrdiff_t bytes) {
  const std::intptr_t first = reinterpret_cast<std::intptr_t>(place) + bytes;
  SWARMFAC_UNROLL for (std::size_t byte = 0; byte < kEntries * sizeof(T); byte += kLine) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(first + byte));
  }
}

/// Keeps the compiler from computing all of a tile's addresses ahead and spilling them.
HWY_INLINE double* next_row(double* row, std::size_t stride) {
  row += stride;
  asm("" : "+r"(row));
  return row;
}

template <class T>
struct Tile {
  const double* weights;
  std::size_t weight_stride;
  const T* x;
  std::size_t x_stride;
  double* out;
  std::size_t out_stride;
  std::size_t depth;
  bool accumulate;
  /// Bytes from x to the entries that a later tile reads, or 0 where they are in a cache already.
  std::ptrdiff_t ahead;
  bool prefetch_output;
  /// Leading lanes that another tile has written, in a last vector moved back to end at the edge.
  std::size_t overlap;
  /// If x is a copy: a line of the first row that the next copy reads, and the rows' stride in
  /// bytes.
  const char* next_line = nullptr;
  std::size_t next_stride = 0;
};

template <class T, std::size_t kCount, std::size_t kVectors>
HWY_INLINE void add_row(const double* weights, const T* x, Vec (&sums)[kCount][kVectors]) {
  Vec row[kVectors];
  SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) row[v] = load(x + v * kLanes);
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
    const Vec weight = splat(weights[r]);
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      sums[r][v] = hn::MulAdd(weight, row[v], sums[r][v]);
    }
  }
}

template <class T, std::size_t kCount, std::size_t kVectors>
HWY_NOINLINE void combine_tile(const Tile<T>& tile) {
  constexpr bool kMayBeCopy = kCopies && std::is_same_v<T, double> && kVectors == kMaxVectors;
  Vec sums[kCount][kVectors];
  const std::size_t out_stride = tile.out_stride;
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[r][v] = hn::Zero(Tag{});
  }
  if (tile.accumulate) {
    double* out = tile.out;
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r, out = next_row(out, out_stride)) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[r][v] =
          load(out + v * kLanes);
    }
  }
  if (tile.prefetch_output) {
    double* out = tile.out;
    for (std::size_t r = 0; r < kCount; ++r, out += out_stride) {
      prefetch_lines<kVectors * kLanes>(out, kVectors * kLanes * sizeof(double));
    }
  }
  const double* weights = tile.weights;
  const T* x = tile.x;
  if (const std::ptrdiff_t ahead = tile.ahead; ahead != 0) {
    for (std::size_t d = tile.depth; d > 0;
         --d, weights += tile.weight_stride, x += tile.x_stride) {
      prefetch_lines<kVectors * kLanes>(x, ahead);
      add_row(weights, x, sums);
    }
  } else if (kMayBeCopy && tile.next_line != nullptr) {
    for (std::size_t d = 0, bytes = 0; d < tile.depth; ++d, bytes += tile.next_stride) {
      prefetch(tile.next_line, bytes);
      add_row(weights, x, sums);
      weights += tile.weight_stride;
      x += kCopiedWidth;
    }
  } else {
    for (std::size_t d = tile.depth; d > 0;
         --d, weights += tile.weight_stride, x += tile.x_stride) {
      add_row(weights, x, sums);
    }
  }
  const bool overlaps = kVectors == 1 && tile.overlap > 0;
  const auto written = hn::FirstN(Tag{}, tile.overlap);
  double* out = tile.out;
  asm("" : "+r"(out));
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r, out = next_row(out, out_stride)) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      double* const place = out + v * kLanes;
      store(overlaps ? hn::IfThenElse(written, load(place), sums[r][v]) : sums[r][v], place);
    }
  }
}

template <class T>
using TileKernel = void (*)(const Tile<T>&);

template <class T, std::size_t kCount = kMaxCount, std::size_t kVectors = kMaxVectors>
TileKernel<T> tile_kernel(std::size_t count, std::size_t vectors) {
  if constexpr (kCount > 1) {
    if (count < kCount) return tile_kernel<T, kCount - 1, kVectors>(count, vectors);
  }
  if constexpr (kCount * kVectors > kAccumulators) {
    return tile_kernel<T, kCount, kVectors - 1>(count, vectors);
  } else {
    if constexpr (kVectors > 1) {
      if (vectors < kVectors) return tile_kernel<T, kCount, kVectors - 1>(count, vectors);
    }
    return combine_tile<T, kCount, kVectors>;
  }
}

template <class T>
void combine_narrow(const T* x, std::size_t x_stride, Input weights, Output out, std::size_t count,
                    std::size_t depth, std::size_t width) {
  for (std::size_t r = 0; r < count; ++r) {
    double* const sums = out.data + r * out.stride;
    if (!out.accumulate) std::fill_n(sums, width, 0.0);
    for (std::size_t d = 0; d < depth; ++d) {
      const double weight = weights.data[d * weights.stride + r];
      for (std::size_t j = 0; j < width; ++j) sums[j] += weight * x[d * x_stride + j];
    }
  }
}

/// Rows this far apart share one set of the L1 cache, though not of the L2. With narrow vectors a
/// tile's rows then evict each other between blocks of output.
constexpr bool rows_collide(std::size_t stride_bytes) {
  return kLanes < 8 && stride_bytes % 4096 == 0 && stride_bytes % 65536 != 0;
}

template <class T>
HWY_INLINE void copy_tile(const T* x, std::size_t x_stride, std::size_t depth, double* copy) {
  for (std::size_t d = 0; d < depth; ++d, x += x_stride, copy += kCopiedWidth) {
    SWARMFAC_UNROLL for (std::size_t j = 0; j < kCopiedWidth; j += kLanes) {
      store(load(x + j), copy + j);
    }
  }
}

/// For a multiple of kCopiedWidth. The first blocks each fetch one line in every row of the next
/// tile.
template <class T>
void combine_copies(const T* x, std::size_t x_stride, Input weights, Output out, std::size_t count,
                    std::size_t depth, std::size_t width) {
  alignas(kLine) double copy[kCopiedDepth * kCopiedWidth];
  const Blocks blocks(count, kCountOfWidest);
  const TileKernel<double> large_kernel = tile_kernel<double>(blocks.large, kMaxVectors);
  const TileKernel<double> small_kernel = tile_kernel<double>(blocks.small, kMaxVectors);
  const std::size_t depth_step = ceil_div(depth, ceil_div(depth, kCopiedDepth));
  const std::size_t panel = padded(kPanelEntries / count + 1, 3 * kCopiedWidth);
  Tile<double> tile{nullptr, weights.stride, copy, kCopiedWidth, nullptr, out.stride,
                    0,       false,          0,    true,         0};
  tile.next_stride = x_stride * sizeof(T);
  for (std::size_t begin = 0; begin < width; begin += panel) {
    const std::size_t end = std::min(width, begin + panel);
    for (std::size_t d = 0; d < depth; d += depth_step) {
      tile.depth = std::min(depth_step, depth - d);
      tile.accumulate = out.accumulate || d > 0;
      const T* const rows = x + d * x_stride;
      const T* const later =
          d + depth_step < depth ? rows + depth_step * x_stride + begin : x + end % width;
      for (std::size_t j = begin; j < end; j += kCopiedWidth) {
        copy_tile(rows + j, x_stride, tile.depth, copy);
        const auto* const next =
            reinterpret_cast<const char*>(j + kCopiedWidth < end ? rows + j + kCopiedWidth : later);
        for (std::size_t block = 0, r = 0; block < blocks.count; ++block) {
          const std::size_t byte = std::min((block + 1) * kLine, kCopiedWidth * sizeof(T)) - 1;
          tile.next_line = block * kLine <= byte ? next + byte : nullptr;
          tile.weights = weights.data + d * weights.stride + r;
          tile.out = out.data + r * out.stride + j;
          (block < blocks.large_count ? large_kernel : small_kernel)(tile);
          r += blocks.size(block);
        }
      }
    }
  }
}

template <class T>
void combine_in_place(const T* x, std::size_t x_stride, Input weights, Output out,
                      std::size_t count, std::size_t depth, std::size_t width) {
  const bool streaming = depth * width > kPanelEntries;
  const bool collides = count > kMaxCount && rows_collide(x_stride * sizeof(T));
  // The widest tiles take the fewest loads, unless each load must be widened or misses the L1 too.
  const bool wide_tiles = streaming && count > kMaxCount && std::is_same_v<T, double> && !collides;
  const Blocks blocks(count, wide_tiles ? kCountOfWidest : kMaxCount);
  std::size_t widest = kMaxVectors;
  while (widest * blocks.large > kAccumulators) --widest;

  std::size_t streams = count > 2 * kMaxCount ? kStreamsForSeveralBlocks : kStreams;
  if (collides) streams = kStreamsWhenColliding;
  const std::size_t depth_step = streaming ? ceil_div(depth, ceil_div(depth, streams)) : depth;
  const std::size_t panel = streaming ? padded(kPanelEntries / count + 1, 12 * kLanes) : width;
  Tile<T> tile{nullptr, weights.stride, nullptr, x_stride,  nullptr, out.stride,
               0,       false,          0,       streaming, 0};
  std::size_t vectors = 0;
  TileKernel<T> large_kernel = nullptr;
  TileKernel<T> small_kernel = nullptr;
  for (std::size_t begin = 0; begin < width; begin += panel) {
    const std::size_t end = std::min(width, begin + panel);
    for (std::size_t d = 0; d < depth; d += depth_step) {
      tile.depth = std::min(depth_step, depth - d);
      tile.accumulate = out.accumulate || d > 0;
      // From the end of these rows to the start of the next block's.
      const std::size_t jump =
          d + depth_step < depth ? depth_step * x_stride - (end - begin) : 0 - d * x_stride;
      for (std::size_t j = begin; j < end; j += vectors * kLanes) {
        if (const std::size_t fit = std::clamp<std::size_t>((end - j) / kLanes, 1, widest);
            fit != vectors) {
          vectors = fit;
          large_kernel = tile_kernel<T>(blocks.large, vectors);
          small_kernel =
              blocks.large_count == 0 ? large_kernel : tile_kernel<T>(blocks.small, vectors);
        }
        tile.overlap = j + kLanes > end ? j + kLanes - end : 0;
        tile.x = x + d * x_stride + j - tile.overlap;
        const bool leaves_block = j + kPrefetchBytes / sizeof(T) >= end;
        const auto ahead =
            static_cast<std::ptrdiff_t>(kPrefetchBytes + (leaves_block ? jump * sizeof(T) : 0));
        for (std::size_t block = 0, r = 0; block < blocks.count; ++block) {
          tile.weights = weights.data + d * weights.stride + r;
          tile.out = out.data + r * out.stride + j - tile.overlap;
          tile.ahead = streaming && block == 0 ? ahead : 0;
          (block < blocks.large_count ? large_kernel : small_kernel)(tile);
          r += blocks.size(block);
        }
      }
    }
  }
}

template <class T>
void combine_typed(const T* x, std::size_t x_stride, Input weights, Output out, std::size_t count,
                   std::size_t depth, std::size_t width) {
  if (width < kLanes) return combine_narrow(x, x_stride, weights, out, count, depth, width);
  std::size_t copied = 0;
  if constexpr (kCopies) {
    if (count >= kCountToCopy && depth * width > kPanelEntries) {
      // What remains is nothing, or at least a vector.
      copied = width % kCopiedWidth == 0 ? width : (width - kLanes) / kCopiedWidth * kCopiedWidth;
      combine_copies(x, x_stride, weights, out, count, depth, copied);
    }
  }
  out.data += copied;
  if (copied < width)
    combine_in_place(x + copied, x_stride, weights, out, count, depth, width - copied);
}

}  // namespace

void combine_rows(Input weights, const Rows& x, const Output& out, std::size_t count,
                  std::size_t depth, std::size_t width) {
  if (x.has_gaps)
    return combine_typed(static_cast<const Gappy*>(x.data), x.stride, weights, out, count, depth,
                         width);
  SWARMFAC_WITH_SCALARS(x, combine_typed, x.stride, weights, out, count, depth, width)
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(combine_rows);

void combine_rows(Input weights, Rows x, Output out, std::size_t count, std::size_t depth,
                  std::size_t width) {
  HWY_DYNAMIC_DISPATCH(combine_rows)(weights, x, out, count, depth, width);
}

}  // namespace swarmfac::detail::kernels
#endif
