#include <algorithm>

#include "core/src/kernels/single_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_single.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Of the 32 registers of AVX-512, or 16 elsewhere.
constexpr std::size_t kSums = kSingleLanes == 16 ? 24 : 12;

/// sums[r][v] += sum over d < depth of left[d][r] * x[d][v], or if turned of left[r][d] * x[d][v].
template <bool kTurned, std::size_t kCount, std::size_t kVectors>
HWY_INLINE void add_outer_products(Grid<const float> left, Grid<const float> x, std::size_t depth,
                                   Singles (&sums)[kCount][kVectors]) {
  for (; depth > 0; --depth, left.data += kTurned ? 1 : left.stride, x.data += x.stride) {
    Singles row[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) row[v] =
        load_as_is(x.data + v * kSingleLanes);
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) {
      const Singles weight = hn::Set(SingleTag{}, left.data[kTurned ? r * left.stride : r]);
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[r][v] =
          hn::MulAdd(weight, row[v], sums[r][v]);
    }
  }
}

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

/// out[m] = the sum of the lanes of v[m], added to what is there if so asked.
HWY_INLINE void store_sums(const Singles (&v)[kSingleRows], bool accumulate, double* out) {
  alignas(kLine) float sums[std::max(kSingleLanes, kSingleRows)];
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t m = 0; m < kSingleRows; ++m) sums[m] = hn::GetLane(v[m]);
#else
  // Two rounds of interleaving leave a part of each sum in every 128-bit block.
  const SingleTag d;
  const Vec low = hn::BitCast(
      Tag{}, hn::Add(hn::InterleaveLower(d, v[0], v[1]), hn::InterleaveUpper(d, v[0], v[1])));
  const Vec high = hn::BitCast(
      Tag{}, hn::Add(hn::InterleaveLower(d, v[2], v[3]), hn::InterleaveUpper(d, v[2], v[3])));
  hn::Store(hn::Add(hn::BitCast(d, hn::InterleaveLower(Tag{}, low, high)),
                    hn::BitCast(d, hn::InterleaveUpper(Tag{}, low, high))),
            d, sums);
  const hn::FixedTag<float, kSingleRows> four;
  auto total = hn::Load(four, sums);
  SWARMFAC_UNROLL for (std::size_t k = kSingleRows; k < kSingleLanes; k += kSingleRows) total =
      hn::Add(total, hn::Load(four, sums + k));
  hn::Store(total, four, sums);
#endif
  const hn::CappedTag<double, kSingleRows> wide;
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; m += hn::MaxLanes(wide)) {
    const auto sum = hn::PromoteTo(wide, hn::Load(hn::Rebind<float, decltype(wide)>{}, sums + m));
    hn::StoreU(accumulate ? hn::Add(sum, hn::LoadU(wide, out + m)) : sum, wide, out + m);
  }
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

/// One group of rows, from column `j` on.
template <bool kWeighted, std::size_t kVectors = kSums / 6>
HWY_INLINE void residual_group(const SingleBlock& block, std::size_t j, std::size_t width,
                               Grid<float> out, Singles (&squares)[kSingleRows]) {
  for (; j + kVectors * kSingleLanes <= width; j += kVectors * kSingleLanes) {
    Singles model[kSingleRows][kVectors];
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) model[m][v] =
          hn::Zero(SingleTag{});
    }
    add_outer_products<false>(block.left, {block.right.data + j, block.right.stride}, block.rank,
                              model);
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        const std::size_t col = j + v * kSingleLanes;
        const Singles x = load_as_is(block.x.data + m * block.x.stride + col);
        const Singles residual = hn::IfThenElseZero(hn::Eq(x, x), hn::Sub(x, model[m][v]));
        Singles pull = residual;
        if constexpr (kWeighted)
          pull = hn::Mul(pull, load_as_is(block.weights + m * block.x.stride + col));
        squares[m] = hn::MulAdd(pull, residual, squares[m]);
        store(pull, out.data + m * out.stride + col);
      }
    }
  }
  if constexpr (kVectors > 1) residual_group<kWeighted, 1>(block, j, width, out, squares);
}

template <bool kWeighted>
void residual_groups(SingleBlock block, std::size_t rows, std::size_t width, Grid<float> out,
                     double* sums) {
  for (std::size_t row = 0; row < rows; row += kSingleRows) {
    Singles squares[kSingleRows];
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kSingleRows; ++m) squares[m] =
        hn::Zero(SingleTag{});
    residual_group<kWeighted>(block, 0, width, out, squares);
    store_sums(squares, true, sums + row);
    block.x.data += kSingleRows * block.x.stride;
    if constexpr (kWeighted) block.weights += kSingleRows * block.x.stride;
    block.left.data += kSingleRows;
    out.data += kSingleRows * out.stride;
  }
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

void residual_singles(const SingleBlock& block, std::size_t rows, std::size_t width,
                      Grid<float> out, double* sums) {
  (block.weights == nullptr ? residual_groups<false> : residual_groups<true>)(block, rows, width,
                                                                              out, sums);
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(combine_singles);
HWY_EXPORT(multiply_singles);
HWY_EXPORT(dot_singles);
HWY_EXPORT(residual_singles);

void combine_singles(const SingleProduct& product, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(combine_singles)(product, out);
}

void multiply_singles(const SingleProduct& product, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(multiply_singles)(product, out);
}

void dot_singles(const SingleProduct& product, Grid<double> out) {
  HWY_DYNAMIC_DISPATCH(dot_singles)(product, out);
}

void residual_singles(const SingleBlock& block, std::size_t rows, std::size_t width,
                      Grid<float> out, double* sums) {
  HWY_DYNAMIC_DISPATCH(residual_singles)(block, rows, width, out, sums);
}

}  // namespace swarmfac::detail::kernels
#endif
