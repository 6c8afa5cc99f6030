#include <algorithm>
#include <numeric>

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
/// So many sweeps in changing order come closer than five in one order.
constexpr int kShuffledSweeps = 4;

/// A step that leads through all of `count` places, and differs from sweep to sweep.
std::size_t shuffling_step(std::size_t count, int sweep) {
  constexpr std::size_t kPercent[] = {0, 38, 71, 17, 55};
  std::size_t step = std::max<std::size_t>(1, count * kPercent[sweep % 5] / 100);
  while (std::gcd(step, count) > 1) ++step;
  return step;
}

/// One sweep over a tile of rows, each lane one row's problem. Neighbouring columns are summed
/// together, so that they share their loads and do not wait for one another.
template <bool kPerRow, std::size_t kVectors, class T>
class TileSweep {
 public:
  HWY_INLINE TileSweep(const BasicRowProblems<T>& problems, const SweepRule& rule, std::size_t row,
                       T* factor)
      : problems_(problems), rule_(rule), row_(row), factor_(factor + row) {}

  /// Takes the columns in one of several orders, of which 0 is their own. Returns the squared
  /// distance moved.
  HWY_INLINE double run(int order) {
    VecOf<T> movement = splat_as<T>(0);
    const std::size_t blocks = problems_.rank / kMostColumns;
    const std::size_t step = order == 0 ? 1 : shuffling_step(blocks, order);
    for (std::size_t k = 0, block = 0; k < blocks; ++k) {
      update<kMostColumns>(block * kMostColumns, movement);
      block += step;
      if (block >= blocks) block -= blocks;
    }
    if constexpr (kMostColumns > 1) update_from<kMostColumns / 2>(blocks * kMostColumns, movement);
    return sum_of(movement);
  }

 private:
  /// Of the 32 registers of AVX-512, or 16 elsewhere.
  static constexpr std::size_t kSums = kLanes == 8 ? 16 : 8;
  static constexpr std::size_t kMostColumns = std::clamp<std::size_t>(kSums / kVectors, 1, 4);

  [[nodiscard]] HWY_INLINE std::size_t at(std::size_t r, std::size_t v) const {
    return r * problems_.stride + v * kLanesOf<T>;
  }

  /// kIsAbove says that s > r.
  template <bool kIsAbove = false>
  [[nodiscard]] HWY_INLINE VecOf<T> entry(std::size_t r, std::size_t s, std::size_t v) const {
    if constexpr (kPerRow)
      return load_as_is(problems_.p + row_ +
                        at(kIsAbove ? pair_count(s) + r : pair_count(r) + s, v));
    return splat_as_is(problems_.p[r * square_stride<T>(problems_.rank) + s]);
  }

  /// Subtracts P[first + c][s] a[s] from sums[c], for c < count.
  template <bool kIsAbove, std::size_t kColumns>
  HWY_INLINE void subtract(std::size_t first, std::size_t count, std::size_t s,
                           VecOf<T> (&sums)[kColumns][kVectors]) const {
    VecOf<T> column[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) column[v] =
        load_as_is(factor_ + at(s, v));
    SWARMFAC_UNROLL for (std::size_t c = 0; c < count; ++c) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[c][v] =
          hn::NegMulAdd(entry<kIsAbove>(first + c, s, v), column[v], sums[c][v]);
    }
  }

  /// Stores column r's minimum, given its sum over the other columns, and returns it.
  HWY_INLINE VecOf<T> settle(std::size_t r, std::size_t v, VecOf<T> sum, VecOf<T> inverse,
                             VecOf<T>& movement) const {
    VecOf<T> next = hn::Mul(sum, inverse);
    if constexpr (kPerRow) {
      const double extra = problems_.extra_diagonal == nullptr ? 0 : problems_.extra_diagonal[r];
      next = hn::Div(sum, hn::Add(entry(r, r, v), splat_as<T>(rule_.proximal + extra)));
    }
    const VecOf<T> lower = lower_bound<kPerRow>(problems_, rule_, r, row_ + v * kLanesOf<T>);
    next = hn::Min(hn::Max(next, lower), splat_as<T>(rule_.upper));
    // Padding starts below a positive bound, and must not count as movement.
    const VecOf<T> change = hn::Sub(next, hn::Max(load_as_is(factor_ + at(r, v)), lower));
    movement = hn::MulAdd(change, change, movement);
    store(next, factor_ + at(r, v));
    return next;
  }

  // The columns just updated are subtracted last, so that the processor can begin on these before
  // the ones before them are done.
  template <std::size_t kColumns>
  HWY_INLINE void update(std::size_t first, VecOf<T>& movement) const {
    VecOf<T> sums[kColumns][kVectors];
    SWARMFAC_UNROLL for (std::size_t c = 0; c < kColumns; ++c) {
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[c][v] =
          hn::MulAdd(splat_as<T>(rule_.proximal), load_as_is(factor_ + at(first + c, v)),
                     load_as_is(problems_.m + row_ + at(first + c, v)));
    }
    SWARMFAC_UNROLL for (std::size_t c = 1; c < kColumns; ++c)
        subtract<true>(first, c, first + c, sums);
    for (std::size_t s = first + kColumns; s < problems_.rank; ++s)
      subtract<true>(first, kColumns, s, sums);
    for (std::size_t s = 0; s < first; ++s) subtract<false>(first, kColumns, s, sums);
    SWARMFAC_UNROLL for (std::size_t c = 0; c < kColumns; ++c) {
      const std::size_t r = first + c;
      const VecOf<T> inverse = splat_as<T>(
          kPerRow ? 0
                  : 1 / (problems_.p[r * square_stride<T>(problems_.rank) + r] + rule_.proximal));
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
        const VecOf<T> next = settle(r, v, sums[c][v], inverse, movement);
        SWARMFAC_UNROLL for (std::size_t later = c + 1; later < kColumns; ++later) sums[later][v] =
            hn::NegMulAdd(entry(first + later, r, v), next, sums[later][v]);
      }
    }
  }

  template <std::size_t kColumns>
  HWY_INLINE void update_from(std::size_t first, VecOf<T>& movement) const {
    for (; first + kColumns <= problems_.rank; first += kColumns) update<kColumns>(first, movement);
    if constexpr (kColumns > 1) update_from<kColumns / 2>(first, movement);
  }

  // Copies, which no store to the factor can be taken to change.
  BasicRowProblems<T> problems_;
  SweepRule rule_;
  std::size_t row_;
  T* factor_;
};

// Nonnegative columns are all alike, which is the worst case for sweeps in one order (Lee and
// Wright 2019). Where an exact step would cost too much, the order changes.
template <bool kPerRow, std::size_t kVectors, class T>
HWY_NOINLINE void sweep_tile(const BasicRowProblems<T>& problems, const SweepRule& rule,
                             std::size_t row, T* factor) {
  const bool shuffles = rule.settled > 0 && problems.rank > kMaxActiveSetRank;
  const int most =
      shuffles && !kPerRow ? std::min(rule.max_sweeps, kShuffledSweeps) : rule.max_sweeps;
  double first_movement = 0;
  double last_movement = 0;
  for (int sweep = 0; sweep < most; ++sweep) {
    const double total =
        TileSweep<kPerRow, kVectors, T>(problems, rule, row, factor).run(shuffles ? sweep : 0);
    if (sweep == 0) first_movement = total;
    if (total <= rule.settled * first_movement) return;
    if (sweep == 1 && rule.settled > 0 && !shuffles && total > kCrawl * last_movement) {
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
template <bool kPerRow>
constexpr std::size_t kMaxSingleRank = kPerRow ? 48 : 96;

// However small, the diagonal sets the length of a step, and so is not cut off as narrow() would.
void round_shared_matrix(const RowProblems& problems, float* p) {
  const std::size_t rank = problems.rank;
  narrow({problems.p, padded(rank)}, rank, rank, {p, square_stride<float>(rank)});
  for (std::size_t r = 0; r < rank; ++r)
    p[r * square_stride<float>(rank) + r] = static_cast<float>(problems.p[r * padded(rank) + r]);
}

void round_own_matrices(const RowProblems& problems, std::size_t row, std::size_t count, float* p) {
  const hn::Rebind<float, Tag> half;
  const double* const own = problems.p + row;
  narrow({own, problems.stride}, pair_count(problems.rank), count, {p, kSinglePad});
  for (std::size_t r = 0; r < problems.rank; ++r) {
    const Vec extra = splat(problems.extra_diagonal == nullptr ? 0 : problems.extra_diagonal[r]);
    for (std::size_t j = 0; j < count; j += kLanes) {
      const Vec diagonal = hn::Add(load(own + pair_index(r, r) * problems.stride + j), extra);
      hn::StoreU(hn::DemoteTo(half, diagonal), half, p + pair_index(r, r) * kSinglePad + j);
    }
  }
}

/// An error of 1e-7 in a row costs its problem only the square of that. Rows with matrices of their
/// own come in narrow tiles, which stay in the nearest cache.
template <bool kPerRow>
HWY_NOINLINE void sweep_in_single(const RowProblems& problems, const SweepRule& rule,
                                  std::size_t begin, std::size_t end, double* factor) {
  constexpr std::size_t kRank = kMaxSingleRank<kPerRow>;
  constexpr std::size_t kTile = kPerRow ? kSinglePad : kSweepRows;
  alignas(kLine) float p[kPerRow ? pair_count(kRank) * kTile : kRank * kRank];
  alignas(kLine) float m[kRank * kTile];
  alignas(kLine) float rows[kRank * kTile];
  const std::size_t rank = problems.rank;
  const std::size_t stride = problems.stride;
  const BasicRowProblems<float> tile{p, kPerRow, m, rank, kTile};
  if constexpr (!kPerRow) round_shared_matrix(problems, p);
  for (std::size_t row = begin; row < end; row += kTile) {
    const std::size_t count = std::min(kTile, end - row);
    narrow({problems.m + row, stride}, rank, count, {m, kTile});
    narrow({factor + row, stride}, rank, count, {rows, kTile});
    if constexpr (kPerRow) {
      round_own_matrices(problems, row, count, p);
      sweep_tile<true, kTile / kSingleLanes>(tile, rule, 0, rows);
    } else {
      sweep_rows<false>(tile, rule, 0, padded(count, kSinglePad), rows);
    }
    for (std::size_t r = 0; r < rank; ++r) {
      for (std::size_t j = 0; j < count; j += kLanes) {
        const Vec value = hn::Max(load(rows + r * kTile + j), splat(rule.lower));
        store(hn::Min(value, splat(rule.upper)), factor + r * stride + row + j);
      }
    }
  }
}

template <bool kPerRow>
void sweep_as_allowed(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                      std::size_t end, double* factor) {
  const bool rounds =
      rule.may_round && problems.floor == nullptr && problems.rank <= kMaxSingleRank<kPerRow>;
  (rounds ? sweep_in_single<kPerRow> : sweep_rows<kPerRow, double>)(problems, rule, begin, end,
                                                                    factor);
}

}  // namespace

void sweep_coordinates(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                       std::size_t end, double* factor) {
  (problems.per_row ? sweep_as_allowed<true> : sweep_as_allowed<false>)(problems, rule, begin, end,
                                                                        factor);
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
