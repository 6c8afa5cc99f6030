#include <algorithm>

#include "core/src/kernels/single_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_single.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"
#include "core/src/kernels/simd_single_sums.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Rows [first, first + kCount) of the output, from column `j` on.
template <bool kTurned, std::size_t kCount, std::size_t kVectors = (kSums / kCount >= 4 ? 4 : 2)>
HWY_NOINLINE void combine_block(const SingleProduct product, std::size_t first, std::size_t j,
                                const Grid<float> out) {
  for (; j + kVectors * kSingleLanes <= product.width; j += kVectors * kSingleLanes) {
    Singles sums[kCount][kVectors];
    float* row = out.data + first * out.stride + j;
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r, row += out.stride) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[r][v] =
          product.accumulate ? load_as_is(row + v * kSingleLanes) : hn::Zero(SingleTag{});
    }
    const std::size_t left = kTurned ? first * product.left.stride : first;
    add_outer_products<kTurned>({product.left.data + left, product.left.stride},
                                {product.x.data + j, product.x.stride}, product.rows, sums);
    row = out.data + first * out.stride + j;
    asm("" : "+r"(row));  // or the addresses of the loads are kept, and spilled
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r, row += out.stride) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v)
          hn::StoreU(sums[r][v], SingleTag{}, row + v * kSingleLanes);
    }
  }
  if constexpr (kVectors > 1) {
    if (j < product.width) combine_block<kTurned, kCount, kVectors / 2>(product, first, j, out);
  }
}

template <bool kTurned, std::size_t kCount = kSums / 2>
void combine_any(const SingleProduct& product, std::size_t first, std::size_t count,
                 Grid<float> out) {
  if constexpr (kCount > 1) {
    if (count < kCount) return combine_any<kTurned, kCount - 1>(product, first, count, out);
  }
  combine_block<kTurned, kCount>(product, first, 0, out);
}

template <bool kTurned>
void combine_all(const SingleProduct& product, Grid<float> out) {
  const Blocks blocks(product.count, kSums / 2);
  for (std::size_t block = 0, r = 0; block < blocks.count; r += blocks.size(block++))
    combine_any<kTurned>(product, r, blocks.size(block), out);
}

template <std::size_t kCount = kSums / kSingleRows>
HWY_NOINLINE void dot_block(const SingleProduct& product, std::size_t first, std::size_t count,
                            std::size_t row, Grid<double> out) {
  if constexpr (kCount > 1) {
    if (count < kCount) return dot_block<kCount - 1>(product, first, count, row, out);
  }
  Singles sums[kCount][kSingleRows];
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) sums[r][m] =
        hn::Zero(SingleTag{});
  }
  const float* const left = product.left.data + first * product.left.stride;
  const float* const x = product.x.data + row * product.x.stride;
  for (std::size_t j = 0; j < product.width; j += kSingleLanes) {
    Singles columns[kCount];
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) columns[r] =
        load_as_is(left + r * product.left.stride + j);
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) {
      const Singles values = load_as_is(x + m * product.x.stride + j);
      SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) sums[r][m] =
          hn::MulAdd(columns[r], values, sums[r][m]);
    }
  }
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r)
      store_sums(sums[r], product.accumulate, out.data + (first + r) * out.stride + row);
}

}  // namespace

void combine_singles(const SingleProduct& product, Grid<float> out) {
  combine_all<false>(product, out);
}

void multiply_singles(const SingleProduct& product, Grid<float> out) {
  combine_all<true>(product, out);
}

void dot_singles(const SingleProduct& product, Grid<double> out) {
  const Blocks blocks(product.count, kSums / kSingleRows);
  for (std::size_t row = 0; row < product.rows; row += kSingleRows) {
    for (std::size_t block = 0, r = 0; block < blocks.count; r += blocks.size(block++))
      dot_block(product, r, blocks.size(block), row, out);
  }
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(combine_singles);
HWY_EXPORT(multiply_singles);
HWY_EXPORT(dot_singles);

void combine_singles(const SingleProduct& product, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(combine_singles)(product, out);
}

void multiply_singles(const SingleProduct& product, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(multiply_singles)(product, out);
}

void dot_singles(const SingleProduct& product, Grid<double> out) {
  HWY_DYNAMIC_DISPATCH(dot_singles)(product, out);
}

}  // namespace swarmfac::detail::kernels
#endif
