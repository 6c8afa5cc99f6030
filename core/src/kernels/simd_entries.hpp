// Included once for each instruction set, after hwy/highway.h.
#if defined(SWARMFAC_SIMD_ENTRIES_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARMFAC_SIMD_ENTRIES_HPP
#undef SWARMFAC_SIMD_ENTRIES_HPP
#else
#define SWARMFAC_SIMD_ENTRIES_HPP
#endif

#include "core/src/kernels/simd_common.hpp"
#include "core/src/kernels/sparse_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {

/// A table row that is not in a cache takes as long to come as this many entries take.
inline constexpr std::size_t kEntriesAhead = 32;

/// Writes a part of a table's row.
template <class T>
HWY_INLINE void store_in_table(VecOf<T> values, T* place) {
  const hn::ScalableTag<T> d;
  if constexpr (std::is_same_v<T, float>)
    values = hn::IfThenZeroElse(
        hn::Lt(hn::Abs(values), hn::Set(d, static_cast<float>(kLeastSingle))), values);
  hn::StoreU(values, d, place);
}

template <std::size_t kOthers, class T>
HWY_INLINE void prefetch_entry(const SparseRows& rows, const T* table, std::size_t stride,
                               std::size_t width, std::size_t entry) {
  if (entry + kEntriesAhead >= rows.prefetchable) return;
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  const std::uint32_t* const others = rows.others + (entry + kEntriesAhead) * count;
  for (std::size_t other = 0; other < count; ++other) {
    for (std::size_t j = 0; j < width; j += kLine / sizeof(T))
      __builtin_prefetch(table + others[other] * stride + j);
  }
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
