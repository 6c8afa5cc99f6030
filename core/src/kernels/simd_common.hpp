// Included once for each instruction set, after hwy/highway.h.
#if defined(SWARMFAC_SIMD_COMMON_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARMFAC_SIMD_COMMON_HPP
#undef SWARMFAC_SIMD_COMMON_HPP
#else
#define SWARMFAC_SIMD_COMMON_HPP
#endif

#include <hwy/highway.h>

#include <cmath>
#include <type_traits>

#include "core/src/kernels/single_kernels.hpp"
#include "core/src/runtime/buffer.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Vec = hn::Vec<Tag>;
inline constexpr std::size_t kLanes = hn::MaxLanes(Tag{});
template <class T>
using VecOf = hn::Vec<hn::ScalableTag<T>>;
template <class T>
inline constexpr std::size_t kLanesOf = hn::MaxLanes(hn::ScalableTag<T>{});
using SingleTag = hn::ScalableTag<float>;
using Singles = hn::Vec<SingleTag>;
inline constexpr std::size_t kSingleLanes = hn::MaxLanes(SingleTag{});

/// What marks gaps beside NaN.
enum class Marks { none, bytes, weights };

/// Rows in blocks of at most `most`, whose sizes differ by one at most, the larger ones first.
struct Blocks {
  Blocks(std::size_t rows, std::size_t most)
      : count(static_cast<unsigned>(ceil_div(rows, most))),
        small(count == 1 ? rows : static_cast<unsigned>(rows) / count),
        large_count(rows - small * count),
        large(small + (large_count > 0 ? 1 : 0)) {}

  [[nodiscard]] std::size_t size(std::size_t block) const {
    return block < large_count ? large : small;
  }

  unsigned count;
  std::size_t small;
  std::size_t large_count;
  std::size_t large;
};

/// Loads a vector of any scalar type and widens it in registers.
template <class T>
HWY_INLINE Vec load(const T* values) {
  const auto narrow = hn::LoadU(hn::Rebind<T, Tag>{}, values);
  if constexpr (std::is_same_v<T, double>) {
    return narrow;
  } else if constexpr (std::is_same_v<T, float>) {
    return hn::PromoteTo(Tag{}, narrow);
  } else {
    return hn::PromoteTo(Tag{}, hn::PromoteTo(hn::Rebind<std::int32_t, Tag>{}, narrow));
  }
}

/// Asks for the line `bytes` after `place` in the L2 cache. It may lie past the end of the array.
HWY_INLINE void prefetch(const void* place, std::size_t bytes) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(place) + bytes),
                     0, 2);
}

/// A double that counts as 0 where it is NaN.
struct [[gnu::may_alias]] Gappy {
  // NOLINTNEXTLINE(google-explicit-constructor)
  operator double() const { return std::isnan(value) ? 0 : value; }
  double value;
};

HWY_INLINE Vec load(const Gappy* values) {
  const Vec vector = load(reinterpret_cast<const double*>(values));
  return hn::IfThenElseZero(hn::Eq(vector, vector), vector);
}

HWY_INLINE void store(Vec vector, double* values) { hn::StoreU(vector, Tag{}, values); }
HWY_INLINE Vec splat(double value) { return hn::Set(Tag{}, value); }

// The same in either precision.
template <class T>
HWY_INLINE VecOf<T> load_as_is(const T* values) {
  return hn::LoadU(hn::ScalableTag<T>{}, values);
}
template <class T>
HWY_INLINE VecOf<T> splat_as(double value) {
  return hn::Set(hn::ScalableTag<T>{}, static_cast<T>(value));
}
template <class T>
HWY_INLINE VecOf<T> splat_as_is(T value) {
  return hn::Set(hn::ScalableTag<T>{}, value);
}
HWY_INLINE void store(Singles vector, float* values) { hn::StoreU(vector, SingleTag{}, values); }
HWY_INLINE double sum_of(Singles vector) {
  return hn::GetLane(hn::SumOfLanes(SingleTag{}, vector));
}
HWY_INLINE double sum_of(Vec vector) { return hn::GetLane(hn::SumOfLanes(Tag{}, vector)); }

HWY_INLINE Singles without_tiny(Singles values) {
  return hn::IfThenZeroElse(hn::Lt(hn::Abs(values), splat_as<float>(kLeastSingle)), values);
}

HWY_INLINE Singles rounded(Vec low, [[maybe_unused]] Vec high) {
  const hn::Rebind<float, Tag> half;
#if HWY_TARGET == HWY_SCALAR
  return without_tiny(hn::DemoteTo(half, low));
#else
  return without_tiny(hn::Combine(SingleTag{}, hn::DemoteTo(half, high), hn::DemoteTo(half, low)));
#endif
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

// Accumulator arrays stay in registers only if their loops are fully unrolled.
#undef SWARMFAC_UNROLL
#define SWARMFAC_UNROLL _Pragma("GCC unroll 16")

// A generic lambda would be compiled without this target's instructions, so the choice is a macro.
#undef SWARMFAC_WITH_SCALARS
#define SWARMFAC_WITH_SCALARS(rows, function, ...)                                  \
  switch ((rows).type) {                                                            \
    case ScalarType::float32:                                                       \
      return function(static_cast<const float*>((rows).data), __VA_ARGS__);         \
    case ScalarType::int16:                                                         \
      return function(static_cast<const std::int16_t*>((rows).data), __VA_ARGS__);  \
    case ScalarType::uint16:                                                        \
      return function(static_cast<const std::uint16_t*>((rows).data), __VA_ARGS__); \
    case ScalarType::uint8:                                                         \
      return function(static_cast<const std::uint8_t*>((rows).data), __VA_ARGS__);  \
    default:                                                                        \
      return function(static_cast<const double*>((rows).data), __VA_ARGS__);        \
  }

#endif
