#include <algorithm>

#include "core/src/kernels/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_sparse.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

using Short = hn::CappedTag<double, kSparsePad>;
constexpr std::size_t kShortLanes = hn::MaxLanes(Short{});
constexpr std::size_t kMaxVectors = 4;

/// The components from `first` that kVectors vectors hold.
template <std::size_t kVectors>
void sparse_columns(const SparseRows rows, Input table, std::size_t first, std::size_t rank,
                    std::size_t begin, std::size_t end, Output out) {
  const Short d;
  const std::size_t count = std::min(kVectors * kShortLanes, rank - first);
  for (std::size_t row = begin; row < end; ++row) {
    hn::Vec<Short> sums[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[v] = hn::Zero(d);
    for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
      hn::Vec<Short> terms[kVectors];
      SWARMFAC_UNROLL for (auto& term : terms) term = hn::Set(d, rows.values[entry]);
      for (std::size_t other = 0; other < rows.other_modes; ++other) {
        const double* factor =
            table.data + rows.others[entry * rows.other_modes + other] * table.stride + first;
        SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
          terms[v] = hn::Mul(terms[v], hn::LoadU(d, factor + v * kShortLanes));
        }
      }
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        sums[v] = hn::Add(sums[v], terms[v]);
      }
    }
    double lanes[kVectors * kShortLanes];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      hn::StoreU(sums[v], d, lanes + v * kShortLanes);
    }
    for (std::size_t r = 0; r < count; ++r) out.data[(first + r) * out.stride + row] = lanes[r];
  }
}

}  // namespace

void sparse_mttkrp(const SparseRows& rows, Input table, std::size_t rank, std::size_t begin,
                   std::size_t end, Output out) {
  constexpr decltype(&sparse_columns<1>) kByVectors[kMaxVectors] = {
      sparse_columns<1>, sparse_columns<2>, sparse_columns<3>, sparse_columns<4>};
  for (std::size_t first = 0; first < rank; first += kMaxVectors * kShortLanes) {
    const std::size_t more = std::min(kMaxVectors - 1, (rank - first - 1) / kShortLanes);
    kByVectors[more](rows, table, first, rank, begin, end, out);
  }
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(sparse_mttkrp);

void sparse_mttkrp(const SparseRows& rows, Input table, std::size_t rank, std::size_t begin,
                   std::size_t end, Output out) {
  HWY_DYNAMIC_DISPATCH(sparse_mttkrp)(rows, table, rank, begin, end, out);
}

}  // namespace swarmfac::detail::kernels
#endif
