#include <algorithm>

#include "core/src/kernels/kernels.hpp"
#include "core/src/kernels/pairs.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_row_problems.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_active_set.hpp"
#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Sweeps crawl when the second moves more than this share of the first, in squared distance.
constexpr double kCrawl = 0.3;

/// Subtracts P[r][s] a[s] from `sums` for s in [begin, end), on the rows from `row`.
template <bool kPerRow, std::size_t kVectors>
HWY_INLINE void subtract_columns(const RowProblems& problems, std::size_t r, std::size_t begin,
                                 std::size_t end, std::size_t row, const double* factor,
                                 Vec (&sums)[kVectors]) {
  const std::size_t stride = problems.stride;
  const double* shared = problems.p + r * padded(problems.rank);
  const double* column = factor + begin * stride + row;
  for (std::size_t s = begin; s < end; ++s, column += stride) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      const Vec p = kPerRow ? load(problems.p + pair_index(r, s) * stride + row + v * kLanes)
                            : splat(shared[s]);
      sums[v] = hn::NegMulAdd(p, load(column + v * kLanes), sums[v]);
    }
  }
}

// Each lane is one row's problem. The columns just updated are subtracted last, so that the
// processor can begin on a column before the one before it is done.
template <bool kPerRow, std::size_t kVectors>
void sweep_tile(const RowProblems problems, const SweepRule rule, std::size_t row, double* factor) {
  const std::size_t rank = problems.rank;
  const std::size_t stride = problems.stride;
  const Vec proximal = splat(rule.proximal);
  double first_movement = 0;
  double last_movement = 0;
  for (int sweep = 0; sweep < rule.max_sweeps; ++sweep) {
    Vec movement = splat(0);
    for (std::size_t r = 0; r < rank; ++r) {
      double* const column = factor + r * stride + row;
      Vec sums[kVectors];
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        sums[v] = hn::MulAdd(proximal, load(column + v * kLanes),
                             load(problems.m + r * stride + row + v * kLanes));
      }
      subtract_columns<kPerRow>(problems, r, r + 1, rank, row, factor, sums);
      subtract_columns<kPerRow>(problems, r, 0, r, row, factor, sums);
      const double inverse = kPerRow ? 0 : 1 / (problems.p[r * padded(rank) + r] + rule.proximal);
      const double extra = problems.extra_diagonal == nullptr ? 0 : problems.extra_diagonal[r];
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        Vec next = hn::Mul(sums[v], splat(inverse));
        if constexpr (kPerRow) {
          const Vec diagonal = load(problems.p + pair_index(r, r) * stride + row + v * kLanes);
          next = hn::Div(sums[v], hn::Add(diagonal, splat(rule.proximal + extra)));
        }
        const Vec lower = lower_bound<kPerRow>(problems, rule, r, row + v * kLanes);
        next = hn::Min(hn::Max(next, lower), splat(rule.upper));
        const Vec change = hn::Sub(next, load(column + v * kLanes));
        movement = hn::MulAdd(change, change, movement);
        store(next, column + v * kLanes);
      }
    }
    const double total = sum_of(movement);
    if (sweep == 0) first_movement = total;
    if (total <= rule.settled * first_movement) return;
    if (sweep == 1 && rule.settled > 0 && rank <= kMaxActiveSetRank &&
        total > kCrawl * last_movement) {
      for (std::size_t v = 0; v < kVectors; ++v) {
        ActiveSetStep<kPerRow>(problems, rule, row + v * kLanes).apply(factor);
      }
      return;
    }
    last_movement = total;
  }
}

template <bool kPerRow>
void sweep_rows(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                std::size_t end, double* factor) {
  constexpr std::size_t kWidest = std::min<std::size_t>(kSweepRows / kLanes, 8);
  std::size_t row = begin;
  for (; row + kWidest * kLanes <= end; row += kWidest * kLanes) {
    sweep_tile<kPerRow, kWidest>(problems, rule, row, factor);
  }
  constexpr std::size_t kUnit = kPad / kLanes;
  if constexpr (kWidest > 3 * kUnit) {
    if (end - row == 3 * kPad) return sweep_tile<kPerRow, 3 * kUnit>(problems, rule, row, factor);
    if (end - row == 2 * kPad) return sweep_tile<kPerRow, 2 * kUnit>(problems, rule, row, factor);
  }
  if (row < end) sweep_tile<kPerRow, kUnit>(problems, rule, row, factor);
}

}  // namespace

void sweep_coordinates(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                       std::size_t end, double* factor) {
  (problems.per_row ? sweep_rows<true> : sweep_rows<false>)(problems, rule, begin, end, factor);
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(sweep_coordinates);

void sweep_coordinates(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                       std::size_t end, double* factor) {
  HWY_DYNAMIC_DISPATCH(sweep_coordinates)(problems, rule, begin, end, factor);
}

}  // namespace swarmfac::detail::kernels
#endif
