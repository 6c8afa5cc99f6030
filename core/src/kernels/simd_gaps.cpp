#include <algorithm>
#include <cmath>

#include "core/src/kernels/gap_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_gaps.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

constexpr std::size_t kRows = 4;
constexpr std::size_t kWidest = kLanes == 8 ? 4 : 2;

template <class T>
struct Strip {
  const T* x[kRows];  ///< past the last row, that row again
  const std::uint8_t* observed[kRows];
  const double* weights[kRows];
  const double* left[kRows];
  double* out[kRows];
};

/// A tail is a last vector, moved back over `summed` lanes to end at the edge.
template <class T, Marks kMarks, std::size_t kVectors, bool kIsTail = false>
HWY_INLINE void fill_vectors(const Strip<T>& strip, const ResidualBlock& block, double gain,
                             std::size_t j, Vec (&sums)[kRows], std::size_t summed = 0) {
  Vec model[kRows][kVectors];
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      model[m][v] = splat(0);
      prefetch(strip.x[m] + j + v * kLanes, kRows * block.x.stride * sizeof(T));
    }
  }
  for (std::size_t r = 0; r < block.rank; ++r) {
    Vec right[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      right[v] = load(block.right.data + r * block.right.stride + j + v * kLanes);
    }
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
      const Vec left = splat(strip.left[m][r * block.left.stride]);
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        model[m][v] = hn::MulAdd(left, right[v], model[m][v]);
      }
    }
  }
  SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      const std::size_t at = j + v * kLanes;
      const Vec value = load(strip.x[m] + at);
      auto is_seen = hn::Eq(value, value);
      if constexpr (kMarks == Marks::bytes)
        is_seen = hn::And(is_seen, hn::Gt(load(strip.observed[m] + at), splat(0)));
      if constexpr (kMarks == Marks::weights) {
        prefetch(strip.weights[m] + at, kRows * block.x.stride * sizeof(double));
        is_seen = hn::Gt(load(strip.weights[m] + at), splat(0));
      }
      Vec error = hn::IfThenElseZero(is_seen, hn::MulSub(splat(block.scale), value, model[m][v]));
      Vec weighted = error;
      if constexpr (kMarks == Marks::weights)
        weighted = hn::Mul(error, load(strip.weights[m] + at));
      store(hn::MulAdd(splat(gain), weighted, model[m][v]), strip.out[m] + at);
      if constexpr (kIsTail) error = hn::IfThenZeroElse(hn::FirstN(Tag{}, summed), error);
      sums[m] = hn::MulAdd(error, weighted, sums[m]);
    }
  }
}

template <class T>
void fill_narrow(const T* x, const GappyBlock& data, double gain, std::size_t rows,
                 std::size_t width, Output out, double* totals) {
  const ResidualBlock& block = data.block;
  for (std::size_t m = 0; m < rows; ++m) {
    for (std::size_t j = 0; j < width; ++j) {
      double model = 0;
      for (std::size_t r = 0; r < block.rank; ++r) {
        model += block.left.data[r * block.left.stride + m] *
                 block.right.data[r * block.right.stride + j];
      }
      const std::size_t at = m * block.x.stride + j;
      const double weight = data.weights == nullptr ? 1 : data.weights[at];
      const bool is_seen =
          !std::isnan(x[at]) && weight > 0 && (data.observed == nullptr || data.observed[at] != 0);
      const double error = is_seen ? block.scale * x[at] - model : 0;
      out.data[m * out.stride + j] = model + gain * weight * error;
      totals[m] += weight * error * error;
    }
  }
}

template <class T, Marks kMarks>
void fill_strips(const T* x, const GappyBlock& data, double gain, std::size_t rows,
                 std::size_t width, Output out, double* totals) {
  const ResidualBlock block = data.block;
  for (std::size_t first = 0; first < rows; first += kRows) {
    Strip<T> strip;
    Vec sums[kRows];
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
      const std::size_t row = std::min(first + m, rows - 1);
      strip.x[m] = x + row * block.x.stride;
      strip.observed[m] = kMarks == Marks::bytes ? data.observed + row * block.x.stride : nullptr;
      strip.weights[m] = kMarks == Marks::weights ? data.weights + row * block.x.stride : nullptr;
      strip.left[m] = block.rank > 0 ? block.left.data + row : nullptr;
      strip.out[m] = out.data + row * out.stride;
      sums[m] = splat(0);
    }
    std::size_t j = 0;
    for (; j + kWidest * kLanes <= width; j += kWidest * kLanes) {
      fill_vectors<T, kMarks, kWidest>(strip, block, gain, j, sums);
    }
    for (; j + kLanes <= width; j += kLanes)
      fill_vectors<T, kMarks, 1>(strip, block, gain, j, sums);
    if (j < width)
      fill_vectors<T, kMarks, 1, true>(strip, block, gain, width - kLanes, sums,
                                       j + kLanes - width);
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
      if (first + m < rows) totals[first + m] += sum_of(sums[m]);
    }
  }
}

template <class T>
void fill_typed(const T* x, const GappyBlock& data, double gain, std::size_t rows,
                std::size_t width, Output out, double* totals) {
  if (width < kLanes) return fill_narrow(x, data, gain, rows, width, out, totals);
  if (data.weights != nullptr)
    return fill_strips<T, Marks::weights>(x, data, gain, rows, width, out, totals);
  if (data.observed == nullptr)
    return fill_strips<T, Marks::none>(x, data, gain, rows, width, out, totals);
  fill_strips<T, Marks::bytes>(x, data, gain, rows, width, out, totals);
}

template <class T>
void mark_typed(const T* x, std::size_t count, std::int8_t* marks) {
  const hn::Rebind<std::int8_t, Tag> bytes;
  std::size_t j = 0;
  for (; j + kLanes <= count; j += kLanes) {
    const Vec value = load(x + j);
    const Vec mark = hn::IfThenZeroElse(hn::Eq(value, value), splat(1));
    hn::StoreU(hn::DemoteTo(bytes, hn::DemoteTo(hn::Rebind<std::int32_t, Tag>{}, mark)), bytes,
               marks + j);
  }
  for (; j < count; ++j) marks[j] = std::isnan(x[j]) ? 1 : 0;
}

template <class T>
void clear_typed(const T* x, std::size_t stride, const std::uint8_t* observed, std::size_t rows,
                 std::size_t width, const Output values) {
  for (std::size_t m = 0; m < rows; ++m) {
    double* const out = values.data + m * values.stride;
    const std::size_t first = m * stride;
    std::size_t j = 0;
    for (; j + kLanes <= width; j += kLanes) {
      prefetch(x + first + j, kRows * stride * sizeof(T));
      const Vec value = load(x + first + j);
      auto is_seen = hn::Eq(value, value);
      if (observed != nullptr)
        is_seen = hn::And(is_seen, hn::Gt(load(observed + first + j), splat(0)));
      store(hn::IfThenElseZero(is_seen, load(out + j)), out + j);
    }
    for (; j < width; ++j) {
      if (std::isnan(x[first + j]) || (observed != nullptr && observed[first + j] == 0)) out[j] = 0;
    }
  }
}

/// Several rows go together, so that their sums do not wait for one another.
template <class T, std::size_t kVectors, std::size_t kTables,
          std::size_t kRows = ceil_div(4, kVectors)>
void add_coded(CodedRows<T> coded, std::size_t rows, double* sums) {
  constexpr std::size_t kStep = kLanesOf<T>;
  const T* tables[kTables];
  SWARMFAC_UNROLL for (std::size_t t = 0; t < kTables; ++t) {
    tables[t] = coded.tables + t * coded.table_rows * kCodedWidth;
  }
  const std::size_t row_codes = coded.factor_count * kTables;
  for (; rows >= kRows; rows -= kRows, coded.codes += kRows * row_codes) {
    VecOf<T> totals[kRows][kVectors];
    SWARMFAC_UNROLL for (auto& row : totals) {
      SWARMFAC_UNROLL for (VecOf<T>& total : row) total = splat_as<T>(0);
    }
    for (std::size_t j = 0; j < coded.factor_count; ++j) {
      const T* const factors = coded.factors + j * kCodedWidth;
      SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m) {
        const std::uint8_t* const codes = coded.codes + m * row_codes + j * kTables;
        VecOf<T> picked[kVectors];
        SWARMFAC_UNROLL for (std::size_t t = 0; t < kTables; ++t) {
          SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
            const VecOf<T> entry = load_as_is(tables[t] + codes[t] * kCodedWidth + v * kStep);
            picked[v] = t == 0 ? entry : hn::Add(picked[v], entry);
          }
        }
        SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
          totals[m][v] = hn::MulAdd(picked[v], load_as_is(factors + v * kStep), totals[m][v]);
        }
      }
    }
    SWARMFAC_UNROLL for (std::size_t m = 0; m < kRows; ++m, sums += kCodedWidth) {
      T lanes[kVectors * kStep];
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v)
          store(totals[m][v], lanes + v * kStep);
      SWARMFAC_UNROLL for (std::size_t j = 0; j < kVectors * kStep; j += kLanes) {
        store(hn::Add(load(sums + j), load(lanes + j)), sums + j);
      }
    }
  }
  if constexpr (kRows > 1) add_coded<T, kVectors, kTables, 1>(coded, rows, sums);
}

template <class T, std::size_t kTables = kMostCodedTables>
void add_coded_typed(const CodedRows<T>& coded, std::size_t rows, std::size_t width, double* sums) {
  constexpr std::size_t kVectors = kCodedWidth / kLanesOf<T>;
  if constexpr (kTables > 1) {
    if (coded.table_count < kTables)
      return add_coded_typed<T, kTables - 1>(coded, rows, width, sums);
  }
  if (2 * width <= kCodedWidth) return add_coded<T, (kVectors + 1) / 2, kTables>(coded, rows, sums);
  add_coded<T, kVectors, kTables>(coded, rows, sums);
}

template <class T>
void sum_subsets_typed(const T* rows, std::size_t count, T* table) {
  std::fill_n(table, kCodedWidth, T{0});
  for (std::size_t k = 0; k < count; ++k, rows += kCodedWidth) {
    const std::size_t known = kCodedWidth << k;
    for (std::size_t at = 0; at < known; at += kCodedWidth) {
      SWARMFAC_UNROLL for (std::size_t j = 0; j < kCodedWidth; j += kLanesOf<T>) {
        store(hn::Add(load_as_is(table + at + j), load_as_is(rows + j)), table + known + at + j);
      }
    }
  }
}

}  // namespace

void sum_subsets_of_doubles(const double* rows, std::size_t count, double* table) {
  sum_subsets_typed(rows, count, table);
}

void add_coded_doubles(const CodedRows<double>& coded, std::size_t rows, std::size_t width,
                       double* sums) {
  add_coded_typed(coded, rows, width, sums);
}

void sum_subsets_of_singles(const float* rows, std::size_t count, float* table) {
  sum_subsets_typed(rows, count, table);
}

void add_coded_singles(const CodedRows<float>& coded, std::size_t rows, std::size_t width,
                       double* sums) {
  add_coded_typed(coded, rows, width, sums);
}

void mark_nans(const Rows& x, std::size_t count, std::int8_t* marks) {
  SWARMFAC_WITH_SCALARS(x, mark_typed, count, marks)
}

void fill_tile(const GappyBlock& data, double gain, std::size_t rows, std::size_t width,
               const Output& out, double* sums) {
  SWARMFAC_WITH_SCALARS(data.block.x, fill_typed, data, gain, rows, width, out, sums)
}

void clear_gaps(const Rows& x, const std::uint8_t* observed, std::size_t rows, std::size_t width,
                const Output& values) {
  SWARMFAC_WITH_SCALARS(x, clear_typed, x.stride, observed, rows, width, values)
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(fill_tile);
HWY_EXPORT(mark_nans);
HWY_EXPORT(clear_gaps);
HWY_EXPORT(sum_subsets_of_doubles);
HWY_EXPORT(add_coded_doubles);
HWY_EXPORT(sum_subsets_of_singles);
HWY_EXPORT(add_coded_singles);

void sum_subsets(const double* rows, std::size_t count, double* table) {
  HWY_DYNAMIC_DISPATCH(sum_subsets_of_doubles)(rows, count, table);
}

void add_coded_rows(const CodedRows<double>& coded, std::size_t rows, std::size_t width,
                    double* sums) {
  HWY_DYNAMIC_DISPATCH(add_coded_doubles)(coded, rows, width, sums);
}

void sum_subsets(const float* rows, std::size_t count, float* table) {
  HWY_DYNAMIC_DISPATCH(sum_subsets_of_singles)(rows, count, table);
}

void add_coded_rows(const CodedRows<float>& coded, std::size_t rows, std::size_t width,
                    double* sums) {
  HWY_DYNAMIC_DISPATCH(add_coded_singles)(coded, rows, width, sums);
}

void mark_nans(Rows x, std::size_t count, std::int8_t* marks) {
  HWY_DYNAMIC_DISPATCH(mark_nans)(x, count, marks);
}

void fill_tile(const GappyBlock& data, double gain, std::size_t rows, std::size_t width, Output out,
               double* sums) {
  HWY_DYNAMIC_DISPATCH(fill_tile)(data, gain, rows, width, out, sums);
}

void clear_gaps(Rows x, const std::uint8_t* observed, std::size_t rows, std::size_t width,
                Output values) {
  HWY_DYNAMIC_DISPATCH(clear_gaps)(x, observed, rows, width, values);
}

}  // namespace swarmfac::detail::kernels
#endif
