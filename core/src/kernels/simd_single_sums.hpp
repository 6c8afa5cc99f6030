// Included once for each instruction set, after hwy/highway.h.
#if defined(SWARMFAC_SIMD_SINGLE_SUMS_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARMFAC_SIMD_SINGLE_SUMS_HPP
#undef SWARMFAC_SIMD_SINGLE_SUMS_HPP
#else
#define SWARMFAC_SIMD_SINGLE_SUMS_HPP
#endif

#include <algorithm>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {

/// Of the 32 registers of AVX-512, or 16 elsewhere.
inline constexpr std::size_t kSums = kSingleLanes == 16 ? 24 : 12;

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

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
