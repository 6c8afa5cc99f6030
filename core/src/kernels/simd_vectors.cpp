#include <algorithm>
#include <limits>

#include "core/src/kernels/kernels.hpp"
#include "core/src/kernels/single_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_vectors.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Independent sums, which hide the latency of addition.
constexpr std::size_t kChains = 4;
constexpr std::size_t kStep = kChains * kLanes;

HWY_INLINE double total_of(const Vec (&sums)[kChains]) {
  return sum_of(hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3])));
}

template <class T>
Moments moments_typed(const T* x, double scale, std::size_t count) {
  Vec sums[kChains] = {splat(0), splat(0), splat(0), splat(0)};
  Vec least = splat(std::numeric_limits<double>::infinity());
  std::size_t j = 0;
  for (; j + kStep <= count; j += kStep) {
    Vec values[kChains];
    SWARMFAC_UNROLL for (std::size_t c = 0; c < kChains; ++c) {
      values[c] = hn::Mul(splat(scale), load(x + j + c * kLanes));
      sums[c] = hn::MulAdd(values[c], values[c], sums[c]);
    }
    least = hn::Min(least, hn::Min(hn::Min(values[0], values[1]), hn::Min(values[2], values[3])));
  }
  Moments result{total_of(sums), hn::GetLane(hn::MinOfLanes(Tag{}, least))};
  for (; j < count; ++j) {
    const double value = scale * x[j];
    result.sum_of_squares += value * value;
    result.minimum = std::min(result.minimum, value);
  }
  return result;
}

}  // namespace

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

Moments moments(const Rows& x, double scale, std::size_t count) {
  if (x.has_gaps) return moments_typed(static_cast<const Gappy*>(x.data), scale, count);
  SWARMFAC_WITH_SCALARS(x, moments_typed, scale, count)
}

double dot(const double* x, const double* y, std::size_t count) {
  Vec sums[kChains] = {splat(0), splat(0), splat(0), splat(0)};
  std::size_t j = 0;
  for (; j + kStep <= count; j += kStep) {
    SWARMFAC_UNROLL for (std::size_t c = 0; c < kChains; ++c) {
      sums[c] = hn::MulAdd(load(x + j + c * kLanes), load(y + j + c * kLanes), sums[c]);
    }
  }
  for (; j < count; j += kLanes) sums[0] = hn::MulAdd(load(x + j), load(y + j), sums[0]);
  return total_of(sums);
}

void add_scaled(double a, const double* x, double b, const double* y, double* out,
                std::size_t count) {
  for (std::size_t j = 0; j < count; j += kLanes) {
    store(hn::MulAdd(splat(a), load(x + j), hn::Mul(splat(b), load(y + j))), out + j);
  }
}

void add_scaled_clamped(double a, const double* x, double b, const double* y, double lower,
                        double upper, double* out, std::size_t count) {
  for (std::size_t j = 0; j < count; j += kLanes) {
    const Vec sum = hn::MulAdd(splat(a), load(x + j), hn::Mul(splat(b), load(y + j)));
    store(hn::Min(hn::Max(sum, splat(lower)), splat(upper)), out + j);
  }
}

void multiply(const double* x, const double* y, double* out, std::size_t count) {
  for (std::size_t j = 0; j < count; j += kLanes) store(hn::Mul(load(x + j), load(y + j)), out + j);
}

void multiply_add(const double* x, const double* y, double* out, std::size_t count) {
  for (std::size_t j = 0; j < count; j += kLanes) {
    store(hn::MulAdd(load(x + j), load(y + j), load(out + j)), out + j);
  }
}

void kronecker(const double* outer, std::size_t runs, const double* inner, std::size_t length,
               double* out) {
  for (std::size_t run = 0; run < runs; ++run, out += length) {
    const Vec weight = splat(outer[run]);
    for (std::size_t i = 0; i < length; i += kLanes)
      store(hn::Mul(weight, load(inner + i)), out + i);
  }
}

HWY_INLINE Singles load_rounded(const double* values) {
  return rounded(load(values), load(values + kSingleLanes - kLanes));
}

/// With zeros in the upper half.
HWY_INLINE Singles load_half(const double* values) { return rounded(load(values), splat(0)); }

// The runs' last vectors come first, so that what they spill into the next run is overwritten.
void kronecker_singles(const double* outer, std::size_t runs, const double* inner,
                       std::size_t length, float* out) {
  for (std::size_t i = padded(length, kSingleLanes); i > 0;) {
    i -= kSingleLanes;
    const Singles values = i + kLanes < length ? load_rounded(inner + i) : load_half(inner + i);
    for (std::size_t run = 0; run < runs; ++run)
      store(without_tiny(hn::Mul(splat_as<float>(outer[run]), values)), out + run * length + i);
  }
}

void narrow(Input in, std::size_t rows, std::size_t width, Grid<float> out) {
  for (; rows > 0; --rows, in.data += in.stride, out.data += out.stride) {
    std::size_t j = 0;
    for (; j + kSingleLanes <= padded(width); j += kSingleLanes)
      store(load_rounded(in.data + j), out.data + j);
    if (j < padded(width)) {
      store(load_half(in.data + j), out.data + j);
    } else if (j % kSinglePad != 0) {
      std::fill_n(out.data + j, kPad, 0.0F);
    }
  }
}

template <class T>
void round_typed(const T* x, double scale, float in_gaps, std::size_t count, float* out) {
  std::size_t j = 0;
  for (; j + kSingleLanes <= count; j += kSingleLanes) {
    const Singles values = rounded(hn::Mul(splat(scale), load(x + j)),
                                   hn::Mul(splat(scale), load(x + j + kSingleLanes - kLanes)));
    store(hn::IfThenElse(hn::Eq(values, values), values, splat_as_is(in_gaps)), out + j);
  }
  for (; j < count; ++j) {
    const auto value = static_cast<float>(scale * x[j]);
    out[j] = std::abs(value) < static_cast<float>(kLeastSingle) ? 0 : value;
    if (std::isnan(value)) out[j] = in_gaps;
  }
}

void round_values(const Rows& x, double scale, float in_gaps, std::size_t count, float* out) {
  SWARMFAC_WITH_SCALARS(x, round_typed, scale, in_gaps, count, out)
}

void transpose_singles(Grid<const float> in, std::size_t rows, std::size_t width, Grid<float> out) {
  std::size_t j = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::FixedTag<float, kSingleRows> four;
  const hn::FixedTag<double, 2> two;
  for (; j + kSingleRows <= width; j += kSingleRows) {
    for (std::size_t m = 0; m < rows; m += kSingleRows) {
      hn::Vec<decltype(four)> v[kSingleRows];
      SWARMFAC_UNROLL for (std::size_t k = 0; k < kSingleRows; ++k) v[k] =
          m + k < rows ? hn::LoadU(four, in.data + (m + k) * in.stride + j) : hn::Zero(four);
      const hn::Vec<decltype(two)> pairs[] = {
          hn::BitCast(two, hn::InterleaveLower(four, v[0], v[1])),
          hn::BitCast(two, hn::InterleaveLower(four, v[2], v[3])),
          hn::BitCast(two, hn::InterleaveUpper(four, v[0], v[1])),
          hn::BitCast(two, hn::InterleaveUpper(four, v[2], v[3]))};
      SWARMFAC_UNROLL for (std::size_t k = 0; k < kSingleRows; k += 2) {
        float* const place = out.data + (j + k) * out.stride + m;
        hn::StoreU(hn::BitCast(four, hn::InterleaveLower(two, pairs[k], pairs[k + 1])), four,
                   place);
        hn::StoreU(hn::BitCast(four, hn::InterleaveUpper(two, pairs[k], pairs[k + 1])), four,
                   place + out.stride);
      }
    }
  }
#endif
  for (; j < width; ++j) {
    for (std::size_t m = 0; m < padded(rows, kSingleRows); ++m)
      out.data[j * out.stride + m] = m < rows ? in.data[m * in.stride + j] : 0;
  }
}

void widen(Grid<const float> in, std::size_t rows, std::size_t width, Grid<double> out) {
  for (; rows > 0; --rows, in.data += in.stride, out.data += out.stride) {
    for (std::size_t j = 0; j < padded(width); j += kLanes) store(load(in.data + j), out.data + j);
  }
}

void add_singles(const float* x, float b, const float* y, float* out, std::size_t count) {
  const Singles factor = hn::Set(SingleTag{}, b);
  for (std::size_t j = 0; j < count; j += kSingleLanes)
    hn::StoreU(hn::MulAdd(factor, load_as_is(y + j), load_as_is(x + j)), SingleTag{}, out + j);
}

void multiply_entries(const float* x, const float* y, float* out, std::size_t count,
                      bool accumulate) {
  for (std::size_t j = 0; j < count; j += kSingleLanes) {
    const Singles before = accumulate ? load_as_is(out + j) : hn::Zero(SingleTag{});
    hn::StoreU(hn::MulAdd(load_as_is(x + j), load_as_is(y + j), before), SingleTag{}, out + j);
  }
}

double mask_and_dot(float* x, const float* mask, const float* y, std::size_t count) {
  Singles sum = hn::Zero(SingleTag{});
  for (std::size_t j = 0; j < count; j += kSingleLanes) {
    const Singles masked = hn::Mul(load_as_is(x + j), load_as_is(mask + j));
    hn::StoreU(masked, SingleTag{}, x + j);
    sum = hn::Add(sum, hn::Mul(masked, load_as_is(y + j)));
  }
  return hn::GetLane(hn::SumOfLanes(SingleTag{}, sum));
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(target_name);
HWY_EXPORT(moments);
HWY_EXPORT(dot);
HWY_EXPORT(add_scaled);
HWY_EXPORT(add_scaled_clamped);
HWY_EXPORT(multiply);
HWY_EXPORT(multiply_add);
HWY_EXPORT(kronecker);
HWY_EXPORT(kronecker_singles);
HWY_EXPORT(narrow);
HWY_EXPORT(round_values);
HWY_EXPORT(transpose_singles);
HWY_EXPORT(widen);
HWY_EXPORT(add_singles);
HWY_EXPORT(multiply_entries);
HWY_EXPORT(mask_and_dot);

const char* target_name() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

Moments moments(Rows x, double scale, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(moments)(x, scale, count);
}

double dot(const double* x, const double* y, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(dot)(x, y, count);
}

void add_scaled(double a, const double* x, double b, const double* y, double* out,
                std::size_t count) {
  HWY_DYNAMIC_DISPATCH(add_scaled)(a, x, b, y, out, count);
}

void add_scaled_clamped(double a, const double* x, double b, const double* y, double lower,
                        double upper, double* out, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(add_scaled_clamped)(a, x, b, y, lower, upper, out, count);
}

void multiply(const double* x, const double* y, double* out, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(multiply)(x, y, out, count);
}

void multiply_add(const double* x, const double* y, double* out, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(multiply_add)(x, y, out, count);
}

void kronecker(const double* outer, std::size_t runs, const double* inner, std::size_t length,
               double* out) {
  HWY_DYNAMIC_DISPATCH(kronecker)(outer, runs, inner, length, out);
}

void kronecker(const double* outer, std::size_t runs, const double* inner, std::size_t length,
               float* out) {
  HWY_DYNAMIC_DISPATCH(kronecker_singles)(outer, runs, inner, length, out);
}

void narrow(Input in, std::size_t rows, std::size_t width, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(narrow)(in, rows, width, out);
}

void round_values(Rows x, double scale, float in_gaps, std::size_t count, float* out) {
  HWY_DYNAMIC_DISPATCH(round_values)(x, scale, in_gaps, count, out);
}

void transpose_singles(Grid<const float> in, std::size_t rows, std::size_t width, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(transpose_singles)(in, rows, width, out);
}

void widen(Grid<const float> in, std::size_t rows, std::size_t width, Grid<double> out) {
  HWY_DYNAMIC_DISPATCH(widen)(in, rows, width, out);
}

void add_singles(const float* x, float b, const float* y, float* out, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(add_singles)(x, b, y, out, count);
}

void multiply_entries(const float* x, const float* y, float* out, std::size_t count,
                      bool accumulate) {
  HWY_DYNAMIC_DISPATCH(multiply_entries)(x, y, out, count, accumulate);
}

double mask_and_dot(float* x, const float* mask, const float* y, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(mask_and_dot)(x, mask, y, count);
}

}  // namespace swarmfac::detail::kernels
#endif
