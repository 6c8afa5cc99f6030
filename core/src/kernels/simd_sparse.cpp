#include <algorithm>
#include <cmath>

#include "core/src/kernels/sparse_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_sparse.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

constexpr std::size_t kMaxVectors = 4;

/// A table row that is not in a cache takes as long to come as this many entries take.
constexpr std::size_t kEntriesAhead = 12;

template <std::size_t kOthers>
HWY_INLINE void prefetch_entry(const SparseRows& rows, const double* table, std::size_t stride,
                               std::size_t width, std::size_t entry) {
  if (entry + kEntriesAhead >= rows.prefetchable) return;
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  const std::uint32_t* const others = rows.others + (entry + kEntriesAhead) * count;
  for (std::size_t other = 0; other < count; ++other) {
    for (std::size_t j = 0; j < width; j += kPad)
      __builtin_prefetch(table + others[other] * stride + j);
  }
}

/// kOthers is the number of table rows in an entry, or 0 for any.
template <std::size_t kOthers, std::size_t kVectors>
HWY_INLINE void add_entry(const SparseRows& rows, const double* table, std::size_t stride,
                          std::size_t entry, Vec (&sums)[kVectors]) {
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  const std::uint32_t* const others = rows.others + entry * count;
  if constexpr (kOthers != 1)
    prefetch_entry<kOthers>(rows, table, stride, kVectors * kLanes, entry);
  Vec terms[kVectors];
  SWARMFAC_UNROLL for (auto& term : terms) term = splat(rows.values[entry]);
  for (std::size_t other = 1; other < count; ++other) {
    const double* const factor = table + others[other] * stride;
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) terms[v] =
        hn::Mul(terms[v], load(factor + v * kLanes));
  }
  const double* const factor = table + others[0] * stride;
  SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[v] =
      hn::MulAdd(terms[v], load(factor + v * kLanes), sums[v]);
}

/// The columns from `first` that kVectors vectors hold. Two sums hide the latency of addition.
template <std::size_t kOthers, std::size_t kVectors>
void sum_columns(const SparseRows rows, Input table, std::size_t first, std::size_t width,
                 std::size_t begin, std::size_t end, Strided out) {
  const std::size_t count = std::min(kVectors * kLanes, width - first);
  const double* const columns = table.data + first;
  for (std::size_t row = begin; row < end; ++row) {
    Vec even[kVectors];
    Vec odd[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) even[v] = odd[v] = splat(0);
    std::size_t entry = rows.starts[row];
    const std::size_t last = rows.starts[row + 1];
    for (; entry + 2 <= last; entry += 2) {
      add_entry<kOthers>(rows, columns, table.stride, entry, even);
      add_entry<kOthers>(rows, columns, table.stride, entry + 1, odd);
    }
    if (entry < last) add_entry<kOthers>(rows, columns, table.stride, entry, even);
    double lanes[kVectors * kLanes];
    double* const place = out.data + row * out.row_step + first * out.col_step;
    double* const sums = out.col_step == 1 ? place : lanes;
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v)
        store(hn::Add(even[v], odd[v]), sums + v * kLanes);
    for (std::size_t r = 0; out.col_step != 1 && r < count; ++r) place[r * out.col_step] = lanes[r];
  }
}

template <std::size_t kOthers>
void sum_all_columns(const SparseRows& rows, Input table, std::size_t width, std::size_t begin,
                     std::size_t end, Strided out) {
  constexpr decltype(&sum_columns<kOthers, 1>) kByVectors[kMaxVectors] = {
      sum_columns<kOthers, 1>, sum_columns<kOthers, 2>, sum_columns<kOthers, 3>,
      sum_columns<kOthers, 4>};
  for (std::size_t first = 0; first < width; first += kMaxVectors * kLanes) {
    const std::size_t more = std::min(kMaxVectors - 1, (width - first - 1) / kLanes);
    kByVectors[more](rows, table, first, width, begin, end, out);
  }
}

template <std::size_t kOthers>
void gather(const SparseRows rows, Input table, std::size_t begin, std::size_t end, Output out) {
  const std::size_t count = kOthers > 0 ? kOthers : rows.other_modes;
  for (std::size_t entry = begin; entry < end; ++entry, out.data += out.stride) {
    prefetch_entry<kOthers>(rows, table.data, table.stride, table.stride, entry);
    const std::uint32_t* const others = rows.others + entry * count;
    for (std::size_t j = 0; j < table.stride; j += kLanes) {
      Vec product = load(table.data + others[0] * table.stride + j);
      for (std::size_t other = 1; other < count; ++other) {
        product = hn::Mul(product, load(table.data + others[other] * table.stride + j));
      }
      store(product, out.data + j);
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

void sum_entries(const SparseRows& rows, Input table, std::size_t width, std::size_t begin,
                 std::size_t end, const Strided& out) {
  if (rows.other_modes == 1) return sum_all_columns<1>(rows, table, width, begin, end, out);
  (rows.other_modes == 2 ? sum_all_columns<2> : sum_all_columns<0>)(rows, table, width, begin, end,
                                                                    out);
}

void gather_entries(const SparseRows& rows, Input table, std::size_t begin, std::size_t end,
                    const Output& out) {
  (rows.other_modes == 2 ? gather<2> : gather<0>)(rows, table, begin, end, out);
}

void add_listed_gauss_newton(const SparseRows& rows, const Tangent& tangent, std::size_t begin,
                             std::size_t end, double* out, double* spare) {
  (rows.other_modes == 2 ? gauss_newton_rows<2> : gauss_newton_rows<0>)(rows, tangent, begin, end,
                                                                        out, spare);
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(sum_entries);
HWY_EXPORT(gather_entries);
HWY_EXPORT(add_listed_gauss_newton);

void sum_entries(const SparseRows& rows, Input table, std::size_t width, std::size_t begin,
                 std::size_t end, Strided out) {
  HWY_DYNAMIC_DISPATCH(sum_entries)(rows, table, width, begin, end, out);
}

void gather_entries(const SparseRows& rows, Input table, std::size_t begin, std::size_t end,
                    Output out) {
  HWY_DYNAMIC_DISPATCH(gather_entries)(rows, table, begin, end, out);
}

void add_listed_gauss_newton(const SparseRows& rows, const Tangent& tangent, std::size_t begin,
                             std::size_t end, double* out, double* spare) {
  HWY_DYNAMIC_DISPATCH(add_listed_gauss_newton)(rows, tangent, begin, end, out, spare);
}

}  // namespace swarmfac::detail::kernels
#endif
