#include <algorithm>

#include "core/src/kernels/kernels.hpp"
#include "core/src/kernels/pairs.hpp"
#include "core/src/kernels/single_kernels.hpp"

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
template <bool kPerRow, std::size_t kVectors, class T>
HWY_INLINE void subtract_columns(const BasicRowProblems<T>& problems, std::size_t r,
                                 std::size_t begin, std::size_t end, std::size_t row,
                                 const T* factor, VecOf<T> (&sums)[kVectors]) {
  const std::size_t stride = problems.stride;
  const T* shared = problems.p + r * square_stride<T>(problems.rank);
  const T* column = factor + begin * stride + row;
  for (std::size_t s = begin; s < end; ++s, column += stride) {
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      const VecOf<T> p =
          kPerRow ? load_as_is(problems.p + pair_index(r, s) * stride + row + v * kLanesOf<T>)
                  : splat_as_is(shared[s]);
      sums[v] = hn::NegMulAdd(p, load_as_is(column + v * kLanesOf<T>), sums[v]);
    }
  }
}

// Each lane is one row's problem. The columns just updated are subtracted last, so that the
// processor can begin on a column before the one before it is done.
template <bool kPerRow, std::size_t kVectors, class T>
void sweep_tile(const BasicRowProblems<T> problems, const SweepRule rule, std::size_t row,
                T* factor) {
  const std::size_t rank = problems.rank;
  const std::size_t stride = problems.stride;
  const VecOf<T> proximal = splat_as<T>(rule.proximal);
  double first_movement = 0;
  double last_movement = 0;
  for (int sweep = 0; sweep < rule.max_sweeps; ++sweep) {
    VecOf<T> movement = splat_as<T>(0);
    for (std::size_t r = 0; r < rank; ++r) {
      T* const column = factor + r * stride + row;
      VecOf<T> sums[kVectors];
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        sums[v] = hn::MulAdd(proximal, load_as_is(column + v * kLanesOf<T>),
                             load_as_is(problems.m + r * stride + row + v * kLanesOf<T>));
      }
      subtract_columns<kPerRow>(problems, r, r + 1, rank, row, factor, sums);
      subtract_columns<kPerRow>(problems, r, 0, r, row, factor, sums);
      const double inverse =
          kPerRow ? 0 : 1 / (problems.p[r * square_stride<T>(rank) + r] + rule.proximal);
      const double extra = problems.extra_diagonal == nullptr ? 0 : problems.extra_diagonal[r];
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        VecOf<T> next = hn::Mul(sums[v], splat_as<T>(inverse));
        if constexpr (kPerRow) {
          const VecOf<T> diagonal =
              load_as_is(problems.p + pair_index(r, r) * stride + row + v * kLanesOf<T>);
          next = hn::Div(sums[v], hn::Add(diagonal, splat_as<T>(rule.proximal + extra)));
        }
        const VecOf<T> lower = lower_bound<kPerRow>(problems, rule, r, row + v * kLanesOf<T>);
        next = hn::Min(hn::Max(next, lower), splat_as<T>(rule.upper));
        // Padding starts below a positive bound, and must not count as movement.
        const VecOf<T> before = hn::Max(load_as_is(column + v * kLanesOf<T>), lower);
        const VecOf<T> change = hn::Sub(next, before);
        movement = hn::MulAdd(change, change, movement);
        store(next, column + v * kLanesOf<T>);
      }
    }
    const double total = sum_of(movement);
    if (sweep == 0) first_movement = total;
    if (total <= rule.settled * first_movement) return;
    if (sweep == 1 && rule.settled > 0 && rank <= kMaxActiveSetRank &&
        total > kCrawl * last_movement) {
      for (std::size_t v = 0; v < kVectors; ++v) {
        ActiveSetStep<kPerRow, T>(problems, rule, row + v * kLanesOf<T>).apply(factor);
      }
      return;
    }
    last_movement = total;
  }
}

template <bool kPerRow, class T>
void sweep_rows(const BasicRowProblems<T>& problems, const SweepRule& rule, std::size_t begin,
                std::size_t end, T* factor) {
  constexpr std::size_t kLineRows = kLine / sizeof(T);
  constexpr std::size_t kWidest = std::min<std::size_t>(4 * kLineRows / kLanesOf<T>, 8);
  std::size_t row = begin;
  for (; row + kWidest * kLanesOf<T> <= end; row += kWidest * kLanesOf<T>) {
    sweep_tile<kPerRow, kWidest>(problems, rule, row, factor);
  }
  constexpr std::size_t kUnit = kLineRows / kLanesOf<T>;
  if constexpr (kWidest > 3 * kUnit) {
    if (end - row == 3 * kLineRows)
      return sweep_tile<kPerRow, 3 * kUnit>(problems, rule, row, factor);
    if (end - row == 2 * kLineRows)
      return sweep_tile<kPerRow, 2 * kUnit>(problems, rule, row, factor);
  }
  if (row < end) sweep_tile<kPerRow, kUnit>(problems, rule, row, factor);
}

/// Copies of P and of each tile's rows live on the stack.
constexpr std::size_t kMaxSingleRank = 96;

/// An error of 1e-7 in a row costs its problem only the square of that.
HWY_NOINLINE void sweep_in_single(const RowProblems& problems, const SweepRule& rule,
                                  std::size_t begin, std::size_t end, double* factor) {
  alignas(kLine) float p[kMaxSingleRank * kMaxSingleRank];
  alignas(kLine) float m[kMaxSingleRank * kSweepRows];
  alignas(kLine) float rows[kMaxSingleRank * kSweepRows];
  const std::size_t rank = problems.rank;
  const std::size_t stride = problems.stride;
  narrow({problems.p, padded(rank)}, rank, rank, {p, square_stride<float>(rank)});
  // However small, the diagonal sets the length of a step.
  for (std::size_t r = 0; r < rank; ++r)
    p[r * square_stride<float>(rank) + r] = static_cast<float>(problems.p[r * padded(rank) + r]);
  for (std::size_t row = begin; row < end; row += kSweepRows) {
    const std::size_t count = std::min(kSweepRows, end - row);
    narrow({problems.m + row, stride}, rank, count, {m, kSweepRows});
    narrow({factor + row, stride}, rank, count, {rows, kSweepRows});
    sweep_rows<false, float>({p, false, m, rank, kSweepRows}, rule, 0, padded(count, kSinglePad),
                             rows);
    for (std::size_t r = 0; r < rank; ++r) {
      for (std::size_t j = 0; j < count; j += kLanes) {
        const Vec value = hn::Max(load(rows + r * kSweepRows + j), splat(rule.lower));
        store(hn::Min(value, splat(rule.upper)), factor + r * stride + row + j);
      }
    }
  }
}

}  // namespace

void sweep_coordinates(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                       std::size_t end, double* factor) {
  if (rule.may_round && !problems.per_row && problems.rank <= kMaxSingleRank)
    return sweep_in_single(problems, rule, begin, end, factor);
  (problems.per_row ? sweep_rows<true, double> : sweep_rows<false, double>)(problems, rule, begin,
                                                                            end, factor);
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
