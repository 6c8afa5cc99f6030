#include <algorithm>

#include "core/src/kernels/sparse_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_listed.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_entries.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Of the 32 registers of AVX-512, or 16 elsewhere.
constexpr std::size_t kMostSums = kLanes == 8 ? 17 : 13;

/// Some entries of a row, each as its z with its value after that.
template <class T>
struct Batch {
  T* z;
  std::size_t stride;
  std::size_t count;
};

/// kOthers and kVectors are 0 for any.
template <class T, std::size_t kOthers, std::size_t kVectors>
void gather_batch(const SparseRows rows, const Grid<const T> table, std::size_t rank,
                  std::size_t first, Batch<T> batch) {
  const std::size_t modes = kOthers > 0 ? kOthers : rows.other_modes;
  const std::size_t width = kVectors > 0 ? kVectors * kLanesOf<T> : rank;
  for (std::size_t entry = first; entry < first + batch.count; ++entry, batch.z += batch.stride) {
    prefetch_entry<kOthers>(rows, table.data, table.stride, width, entry);
    const std::uint32_t* const others = rows.others + entry * modes;
    const T* const one = table.data + others[0] * table.stride;
    const T* const last = table.data + others[modes - 1] * table.stride;
    for (std::size_t j = 0; j < width; j += kLanesOf<T>) {
      VecOf<T> product = load_as_is(one + j);
      for (std::size_t other = 1; other + 1 < modes; ++other)
        product = hn::Mul(product, load_as_is(table.data + others[other] * table.stride + j));
      store_in_table(modes > 1 ? hn::Mul(product, load_as_is(last + j)) : product, batch.z + j);
    }
    batch.z[rank] = static_cast<T>(rows.values[entry]);
  }
}

template <class T, std::size_t kOthers>
auto* gatherer_for(std::size_t rank) {
  constexpr decltype(&gather_batch<T, 0, 0>) kByVectors[] = {
      gather_batch<T, kOthers, 1>, gather_batch<T, kOthers, 2>, gather_batch<T, kOthers, 3>,
      gather_batch<T, kOthers, 0>};
  return kByVectors[std::min(ceil_div(rank, kLanesOf<T>), std::size(kByVectors)) - 1];
}

/// The batch's sums join the row's in full precision.
template <class T>
HWY_INLINE void store_totals(VecOf<T> totals, bool accumulate, double* place) {
  T lanes[kLanesOf<T>];
  store(totals, lanes);
  SWARMFAC_UNROLL for (std::size_t j = 0; j < kLanesOf<T>; j += kLanes)
      store(accumulate ? hn::Add(load(lanes + j), load(place + j)) : load(lanes + j), place + j);
}

/// sums[row + r][column + lane] += sum over the batch of z[row + r] z[column + lane], for r <
/// count. Several chains hide the latency where the sums are few.
template <class T, std::size_t kCount = kMostSums>
HWY_NOINLINE void add_block(const Batch<T>& batch, std::size_t row, std::size_t count,
                            std::size_t column, const Output& sums) {
  if constexpr (kCount > 1) {
    if (count < kCount) return add_block<T, kCount - 1>(batch, row, count, column, sums);
  }
  constexpr std::size_t kChains = std::min<std::size_t>(kMostSums / kCount, 3);
  VecOf<T> totals[kChains][kCount];
  SWARMFAC_UNROLL for (std::size_t k = 0; k < kChains; ++k) {
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) totals[k][r] = splat_as<T>(0);
  }
  const std::size_t stride = batch.stride;
  const T* z = batch.z;
  std::size_t left = batch.count;
  for (; left >= kChains; left -= kChains) {
    SWARMFAC_UNROLL for (std::size_t k = 0; k < kChains; ++k, z += stride) {
      const VecOf<T> part = load_as_is(z + column);
      SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) totals[k][r] =
          hn::MulAdd(splat_as_is(z[row + r]), part, totals[k][r]);
    }
  }
  for (; left > 0; --left, z += stride) {
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r) totals[0][r] =
        hn::MulAdd(splat_as_is(z[row + r]), load_as_is(z + column), totals[0][r]);
  }
  const Output out = sums;
  double* place = out.data + row * out.stride + column;
  SWARMFAC_UNROLL for (std::size_t r = 0; r < kCount; ++r, place += out.stride) {
    SWARMFAC_UNROLL for (std::size_t k = 1; k < kChains; ++k) totals[0][r] =
        hn::Add(totals[0][r], totals[k][r]);
    store_totals<T>(totals[0][r], out.accumulate, place);
  }
}

/// The blocks on and below the diagonal, down to the values' row.
template <class T>
void add_triangle(const Batch<T>& batch, std::size_t rank, const Output& sums) {
  for (std::size_t column = 0; column < rank; column += kLanesOf<T>) {
    const Blocks blocks(rank + 1 - column, kMostSums);
    for (std::size_t block = 0, row = column; block < blocks.count; row += blocks.size(block++))
      add_block(batch, row, blocks.size(block), column, sums);
  }
}

}  // namespace

template <class T>
void write_equations(const SparseRows& rows, const Grid<const T>& table, std::size_t begin,
                     std::size_t end, const ListedEquations& out, double* room) {
  const std::size_t rank = out.rank;
  const std::size_t stride = padded(rank + 1, kSinglePad);
  T* const z = static_cast<T*>(static_cast<void*>(room + (rank + 1) * stride));
  auto* const gather = rows.other_modes == 1   ? gatherer_for<T, 1>(rank)
                       : rows.other_modes == 2 ? gatherer_for<T, 2>(rank)
                                               : gatherer_for<T, 0>(rank);
  for (std::size_t row = begin; row < end; ++row) {
    const std::size_t last = rows.starts[row + 1];
    if (last - rows.starts[row] < out.fewest || last - rows.starts[row] > out.most) continue;
    for (std::size_t first = rows.starts[row]; first < last; first += kListedBatch) {
      const Batch<T> batch{z, padded(rank + 1, kLanesOf<T>), std::min(kListedBatch, last - first)};
      gather(rows, table, rank, first, batch);
      add_triangle(batch, rank, {room, stride, first > rows.starts[row]});
    }
    double* p = out.p + row;
    for (std::size_t r = 0; r < rank; ++r) {
      out.m[r * out.stride + row] = room[rank * stride + r];
      for (std::size_t s = 0; s <= r; ++s, p += out.stride) *p = room[r * stride + s];
    }
  }
}

// Highway exports only plain names.
constexpr auto& equations_in_doubles = write_equations<double>;
constexpr auto& equations_in_floats = write_equations<float>;

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(equations_in_doubles);
HWY_EXPORT(equations_in_floats);

void write_listed_equations(const SparseRows& rows, Input table, std::size_t begin, std::size_t end,
                            const ListedEquations& out, double* room) {
  HWY_DYNAMIC_DISPATCH(equations_in_doubles)(rows, table, begin, end, out, room);
}

void write_listed_equations(const SparseRows& rows, Grid<const float> table, std::size_t begin,
                            std::size_t end, const ListedEquations& out, double* room) {
  HWY_DYNAMIC_DISPATCH(equations_in_floats)(rows, table, begin, end, out, room);
}

}  // namespace swarmfac::detail::kernels
#endif
