#include <algorithm>
#include <cmath>

#include "core/src/kernels/sparse_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_sparse.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_entries.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

constexpr std::size_t kMaxVectors = 4;

template <class T>
HWY_INLINE T value_of(const SparseRows& rows, std::size_t entry) {
  if constexpr (std::is_same_v<T, float>) return rows.singles[entry];
  return static_cast<T>(rows.values[entry]);
}

/// kOthers is the number of table rows in an entry, or 0 for any.
template <std::size_t kOthers, class T, std::size_t kVectors>
HWY_INLINE void add_entry(const SparseRows& rows, const T* table, std::size_t stride,
                          std::size_t entry, VecOf<T> (&sums)[kVectors]) {
  const hn::ScalableTag<T> d;
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  const std::uint32_t* const others = rows.others + entry * count;
  if constexpr (kOthers != 1)
    prefetch_entry<kOthers>(rows, table, stride, kVectors * kLanesOf<T>, entry);
  VecOf<T> terms[kVectors];
  SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) terms[v] =
      hn::Set(d, value_of<T>(rows, entry));
  for (std::size_t other = 1; other < count; ++other) {
    const T* const factor = table + others[other] * stride;
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) terms[v] =
        hn::Mul(terms[v], hn::LoadU(d, factor + v * kLanesOf<T>));
  }
  const T* const factor = table + others[0] * stride;
  SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[v] =
      hn::MulAdd(terms[v], hn::LoadU(d, factor + v * kLanesOf<T>), sums[v]);
}

/// The columns from `first` that kVectors vectors hold. Several sums hide the latency of addition
/// in a long row.
template <std::size_t kOthers, class T, std::size_t kVectors>
void sum_columns(const SparseRows rows, Grid<const T> table, std::size_t first, std::size_t width,
                 std::size_t begin, std::size_t end, RowSums<T> out) {
  constexpr std::size_t kChains = kOthers == 1 && kVectors <= 2 ? 4 : 2;
  const hn::ScalableTag<T> d;
  const std::size_t count = std::min(kVectors * kLanesOf<T>, width - first);
  const T* const columns = table.data + first;
  for (std::size_t row = begin; row < end; ++row) {
    VecOf<T> sums[kChains][kVectors];
    SWARMFAC_UNROLL for (std::size_t k = 0; k < kChains; ++k) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[k][v] = hn::Zero(d);
    }
    std::size_t entry = rows.starts[row];
    const std::size_t last = rows.starts[row + 1];
    if (entry + 2 * kChains <= last) {
      for (; entry + kChains <= last; entry += kChains) {
        SWARMFAC_UNROLL for (std::size_t k = 0; k < kChains; ++k)
            add_entry<kOthers>(rows, columns, table.stride, entry + k, sums[k]);
      }
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        SWARMFAC_UNROLL for (std::size_t k = 1; k < kChains; ++k) sums[0][v] =
            hn::Add(sums[0][v], sums[k][v]);
      }
    }
    for (; entry < last; ++entry) add_entry<kOthers>(rows, columns, table.stride, entry, sums[0]);
    T lanes[kVectors * kLanesOf<T>];
    T* const place = out.rows != nullptr ? out.rows + row * out.stride + first : lanes;
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v)
        store_in_table(sums[0][v], place + v * kLanesOf<T>);
    for (std::size_t r = 0; out.rows == nullptr && r < count; ++r)
      out.columns[(first + r) * out.stride + row] = lanes[r];
  }
}

template <std::size_t kOthers, class T>
void sum_all_columns(const SparseRows& rows, Grid<const T> table, std::size_t width,
                     std::size_t begin, std::size_t end, RowSums<T> out) {
  constexpr decltype(&sum_columns<kOthers, T, 1>) kByVectors[kMaxVectors] = {
      sum_columns<kOthers, T, 1>, sum_columns<kOthers, T, 2>, sum_columns<kOthers, T, 3>,
      sum_columns<kOthers, T, 4>};
  for (std::size_t first = 0; first < width; first += kMaxVectors * kLanesOf<T>) {
    const std::size_t more = std::min(kMaxVectors - 1, (width - first - 1) / kLanesOf<T>);
    kByVectors[more](rows, table, first, width, begin, end, out);
  }
}

template <std::size_t kOthers, class T>
void gather(const SparseRows rows, Grid<const T> table, std::size_t begin, std::size_t end,
            Grid<T> out) {
  const hn::ScalableTag<T> d;
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  for (std::size_t entry = begin; entry < end; ++entry, out.data += out.stride) {
    prefetch_entry<kOthers>(rows, table.data, table.stride, table.stride, entry);
    const std::uint32_t* const others = rows.others + entry * count;
    for (std::size_t j = 0; j < table.stride; j += kLanesOf<T>) {
      VecOf<T> product = hn::LoadU(d, table.data + others[0] * table.stride + j);
      for (std::size_t other = 1; other < count; ++other) {
        product = hn::Mul(product, hn::LoadU(d, table.data + others[other] * table.stride + j));
      }
      store_in_table(product, out.data + j);
    }
  }
}

template <std::size_t kOthers>
void gauss_newton_rows(const SparseRows rows, const Tangent tangent, std::size_t begin,
                       std::size_t end, double* out, double* z) {
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  const std::size_t stride = tangent.table.stride;
  const double* const x = tangent.table.data;
  const double* const v = tangent.direction;
  for (std::size_t row = begin; row < end; ++row) {
    const std::size_t own = (tangent.first_row + row) * stride;
    double* const sums = out + row * stride;
    for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
      const std::uint32_t* const others = rows.others + entry * count;
      prefetch_entry<kOthers>(rows, x, stride, stride, entry);
      prefetch_entry<kOthers>(rows, v, stride, stride, entry);
      Vec derivative = splat(0);
      for (std::size_t j = 0; j < stride; j += kLanes) {
        Vec product = load(x + others[0] * stride + j);
        Vec change = load(v + others[0] * stride + j);
        for (std::size_t other = 1; other < count; ++other) {
          const std::size_t at = others[other] * stride + j;
          change = hn::MulAdd(product, load(v + at), hn::Mul(change, load(x + at)));
          product = hn::Mul(product, load(x + at));
        }
        store(product, z + j);
        derivative = hn::MulAdd(product, load(v + own + j),
                                hn::MulAdd(change, load(x + own + j), derivative));
      }
      derivative = hn::SumOfLanes(Tag{}, derivative);
      for (std::size_t j = 0; j < stride; j += kLanes)
        store(hn::MulAdd(derivative, load(z + j), load(sums + j)), sums + j);
    }
  }
}

}  // namespace

template <class T>
void sum_typed(const SparseRows& rows, Grid<const T> table, std::size_t width, std::size_t begin,
               std::size_t end, const RowSums<T>& out) {
  if (rows.other_modes == 1) return sum_all_columns<1>(rows, table, width, begin, end, out);
  (rows.other_modes == 2 ? sum_all_columns<2, T> : sum_all_columns<0, T>)(rows, table, width, begin,
                                                                          end, out);
}

template <class T>
void gather_typed(const SparseRows& rows, Grid<const T> table, std::size_t begin, std::size_t end,
                  Grid<T> out) {
  (rows.other_modes == 2 ? gather<2, T> : gather<0, T>)(rows, table, begin, end, out);
}

// Highway exports only plain names.
constexpr auto& sum_doubles = sum_typed<double>;
constexpr auto& sum_floats = sum_typed<float>;
constexpr auto& gather_doubles = gather_typed<double>;
constexpr auto& gather_floats = gather_typed<float>;

void add_listed_gauss_newton(const SparseRows& rows, const Tangent& tangent, std::size_t begin,
                             std::size_t end, double* out, double* spare) {
  (rows.other_modes == 2 ? gauss_newton_rows<2> : gauss_newton_rows<0>)(rows, tangent, begin, end,
                                                                        out, spare);
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(sum_doubles);
HWY_EXPORT(sum_floats);
HWY_EXPORT(gather_doubles);
HWY_EXPORT(gather_floats);
HWY_EXPORT(add_listed_gauss_newton);

void sum_entries(const SparseRows& rows, Grid<const double> table, std::size_t width,
                 std::size_t begin, std::size_t end, RowSums<double> out) {
  HWY_DYNAMIC_DISPATCH(sum_doubles)(rows, table, width, begin, end, out);
}

void gather_entries(const SparseRows& rows, Grid<const double> table, std::size_t begin,
                    std::size_t end, Grid<double> out) {
  HWY_DYNAMIC_DISPATCH(gather_doubles)(rows, table, begin, end, out);
}

void sum_entries(const SparseRows& rows, Grid<const float> table, std::size_t width,
                 std::size_t begin, std::size_t end, RowSums<float> out) {
  HWY_DYNAMIC_DISPATCH(sum_floats)(rows, table, width, begin, end, out);
}

void gather_entries(const SparseRows& rows, Grid<const float> table, std::size_t begin,
                    std::size_t end, Grid<float> out) {
  HWY_DYNAMIC_DISPATCH(gather_floats)(rows, table, begin, end, out);
}

void add_listed_gauss_newton(const SparseRows& rows, const Tangent& tangent, std::size_t begin,
                             std::size_t end, double* out, double* spare) {
  HWY_DYNAMIC_DISPATCH(add_listed_gauss_newton)(rows, tangent, begin, end, out, spare);
}

}  // namespace swarmfac::detail::kernels
#endif
