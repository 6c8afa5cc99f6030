#include <algorithm>

#include "core/src/kernels/single_kernels.hpp"
#include "core/src/kernels/table_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_tables.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

// Squares of kSide x kSide entries are turned in registers, kPad columns of them at a time.
using SideTag = hn::CappedTag<double, 4>;
using Side = hn::Vec<SideTag>;
constexpr std::size_t kSide = hn::MaxLanes(SideTag{});
constexpr std::size_t kSquares = kPad / kSide;

template <class D, class V>
HWY_INLINE void turn([[maybe_unused]] D d, [[maybe_unused]] V (&v)[kSide]) {
#if HWY_TARGET != HWY_SCALAR
  SWARMFAC_UNROLL for (std::size_t k = 0; k < kSide; k += 2) {
    const V lower = hn::InterleaveLower(d, v[k], v[k + 1]);
    v[k + 1] = hn::InterleaveUpper(d, v[k], v[k + 1]);
    v[k] = lower;
  }
  SWARMFAC_UNROLL for (std::size_t k = 0; k + 2 < kSide; ++k) {
    const V lower = hn::ConcatLowerLower(d, v[k + 2], v[k]);
    v[k + 2] = hn::ConcatUpperUpper(d, v[k + 2], v[k]);
    v[k] = lower;
  }
#endif
}

HWY_INLINE void store_side(Side side, double* place) { hn::StoreU(side, SideTag{}, place); }

HWY_INLINE void store_side(Side side, float* place) {
  const hn::Rebind<float, SideTag> singles;
  const auto is_tiny = hn::Lt(hn::Abs(side), hn::Set(SideTag{}, kLeastSingle));
  hn::StoreU(hn::DemoteTo(singles, hn::IfThenZeroElse(is_tiny, side)), singles, place);
}

template <bool kSums, class T>
void tabulate(std::span<const ColumnPair> pairs, std::size_t rows, Grid<T> table) {
  const SideTag d;
  for (std::size_t first = 0; first < pairs.size(); first += kPad) {
    const std::size_t count = pairs.size() - first;
    Side sums[kSquares];
    SWARMFAC_UNROLL for (Side& sum : sums) sum = hn::Zero(d);
    for (std::size_t row = padded(rows, kSide); row > 0;) {
      row -= kSide;
      SWARMFAC_UNROLL for (std::size_t square = 0; square < kSquares; ++square) {
        Side v[kSide];
        SWARMFAC_UNROLL for (std::size_t k = 0; k < kSide; ++k) {
          const std::size_t at = square * kSide + k;
          v[k] = at < count ? hn::Mul(hn::LoadU(d, pairs[first + at][0] + row),
                                      hn::LoadU(d, pairs[first + at][1] + row))
                            : hn::Zero(d);
        }
        turn(d, v);
        SWARMFAC_UNROLL for (std::size_t step = 1; step <= kSide; ++step) {
          const std::size_t m = kSide - step;
          if (row + m >= rows) continue;
          sums[square] = kSums ? hn::Add(sums[square], v[m]) : v[m];
          store_side(sums[square], table.data + (row + m) * table.stride + first + square * kSide);
        }
      }
    }
  }
}

/// For each group of columns, calls use.open(first), and then use(k, row, t) with the entries of
/// its column k from `row` on. Past the last row they mean nothing.
template <bool kSums, class Use>
void read_columns(const Table table, Use use) {
  const SideTag d;
  for (std::size_t first = 0; first < table.width; first += kPad) {
    const std::size_t count = table.width - first;
    use.open(first);
    Side sums[kSquares];
    SWARMFAC_UNROLL for (Side& sum : sums) sum = hn::Zero(d);
    for (std::size_t row = 0; row < table.rows; row += kSide) {
      SWARMFAC_UNROLL for (std::size_t square = 0; square < kSquares; ++square) {
        if (square * kSide >= count) break;
        Side v[kSide];
        SWARMFAC_UNROLL for (std::size_t m = 0; m < kSide; ++m) {
          const std::size_t at = std::min(row + m, table.rows - 1) * table.values.stride;
          v[m] = hn::LoadU(d, table.values.data + at + first + square * kSide);
          if constexpr (kSums) v[m] = sums[square] = hn::Add(sums[square], v[m]);
        }
        turn(d, v);
        SWARMFAC_UNROLL for (std::size_t k = 0; k < kSide; ++k) {
          if (square * kSide + k < count) use(square * kSide + k, row, v[k]);
        }
      }
    }
  }
}

struct Complement {
  HWY_INLINE void open(std::size_t column) { first = column; }

  HWY_INLINE void operator()(std::size_t k, std::size_t row, Side t) const {
    const SideTag d;
    const Side all = hn::Set(d, whole[first + k]);
    const Side left = hn::Sub(all, t);
    auto is_kept = hn::Gt(hn::Abs(left), hn::Mul(hn::Set(d, rounding), hn::Abs(all)));
    if (row + kSide > rows) is_kept = hn::And(is_kept, hn::FirstN(d, rows - row));
    store_side(hn::IfThenElseZero(is_kept, left), out.data + (first + k) * out.stride + row);
  }

  const double* whole;
  double rounding;
  std::size_t rows;
  Grid<double> out;
  std::size_t first = 0;
};

struct RowProducts {
  HWY_INLINE void open(std::size_t /*first*/) {
    for (std::size_t k = 0; k < kPad; ++k) {
      from[k] = s * x.stride;
      to[k] = r * x.stride;
      r = r + 1 < rank ? r + 1 : 0;
      s += r == 0 ? 1 : 0;
    }
  }

  HWY_INLINE void operator()(std::size_t k, std::size_t row, Side t) const {
    const SideTag d;
    double* const place = out + to[k] + row;
    store_side(hn::NegMulAdd(t, hn::LoadU(d, x.data + from[k] + row), hn::LoadU(d, place)), place);
  }

  std::size_t rank;
  Input x;
  double* out;
  std::size_t r = 0;
  std::size_t s = 0;
  std::array<std::size_t, kPad> from{};
  std::array<std::size_t, kPad> to{};
};

}  // namespace

void tabulate_doubles(std::span<const ColumnPair> pairs, std::size_t rows, bool sums,
                      Grid<double> table) {
  sums ? tabulate<true>(pairs, rows, table) : tabulate<false>(pairs, rows, table);
}

void tabulate_singles(std::span<const ColumnPair> pairs, std::size_t rows, Grid<float> table) {
  tabulate<false>(pairs, rows, table);
}

void subtract_from(const double* whole, const Table& table, double rounding, Grid<double> out) {
  const Complement use{whole, rounding, table.rows, out};
  table.sums ? read_columns<true>(table, use) : read_columns<false>(table, use);
}

void subtract_row_products(const Table& table, std::size_t rank, Input x, double* out) {
  const RowProducts use{rank, x, out};
  table.sums ? read_columns<true>(table, use) : read_columns<false>(table, use);
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(tabulate_doubles);
HWY_EXPORT(tabulate_singles);
HWY_EXPORT(subtract_from);
HWY_EXPORT(subtract_row_products);

void tabulate_products(std::span<const ColumnPair> pairs, std::size_t rows, Grid<double> table,
                       bool sums) {
  HWY_DYNAMIC_DISPATCH(tabulate_doubles)(pairs, rows, sums, table);
}

void tabulate_products(std::span<const ColumnPair> pairs, std::size_t rows, Grid<float> table) {
  HWY_DYNAMIC_DISPATCH(tabulate_singles)(pairs, rows, table);
}

void subtract_from(const double* whole, const Table& table, double rounding, Grid<double> out) {
  HWY_DYNAMIC_DISPATCH(subtract_from)(whole, table, rounding, out);
}

void subtract_row_products(const Table& table, std::size_t rank, Input x, double* out) {
  HWY_DYNAMIC_DISPATCH(subtract_row_products)(table, rank, x, out);
}

}  // namespace swarmfac::detail::kernels
#endif
