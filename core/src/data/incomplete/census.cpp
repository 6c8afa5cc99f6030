#include "core/src/data/incomplete/census.hpp"

#include <cmath>
#include <numeric>
#include <span>

#include "core/src/data/dense/axis.hpp"
#include "core/src/data/incomplete/diffuse_gaps.hpp"
#include "core/src/kernels/gap_kernels.hpp"

namespace swarmfac::detail {
namespace {

/// The most that the variance of the fibres' gaps may be, as a multiple of the binomial one.
constexpr double kMostDispersion = 2;

struct FibreTally {
  void add(double gaps, std::size_t rows) {
    squares += gaps * gaps;
    empty += gaps == static_cast<double>(rows) ? 1 : 0;
  }

  double squares = 0;
  std::size_t empty = 0;
};

/// Takes the gaps from `row_counts` too.
FibreTally tally_fibres(const std::int8_t* gaps, const Axis& axis, std::size_t* row_counts) {
  constexpr std::size_t kBlock = 1024;
  FibreTally tally;
  std::array<std::uint32_t, kBlock> counts;
  for (std::size_t slab = 0; slab < axis.before; ++slab) {
    if (axis.after == 1) {
      const std::int8_t* const __restrict fibre = gaps + axis.offset(slab, 0);
      std::uint32_t sum = 0;
      for (std::size_t row = 0, rows = axis.rows; row < rows; ++row) {
        sum += static_cast<std::uint8_t>(fibre[row]);
        row_counts[row] -= static_cast<std::uint8_t>(fibre[row]);
      }
      tally.add(sum, axis.rows);
      continue;
    }
    for (std::size_t first = 0; first < axis.after; first += kBlock) {
      const std::size_t width = std::min(kBlock, axis.after - first);
      std::fill_n(counts.begin(), width, 0);
      for (std::size_t row = 0; row < axis.rows; ++row) {
        const std::int8_t* const run = gaps + axis.offset(slab, row) + first;
        std::uint32_t sum = 0;
        for (std::size_t k = 0; k < width; ++k) {
          counts[k] += static_cast<std::uint8_t>(run[k]);
          sum += static_cast<std::uint8_t>(run[k]);
        }
        row_counts[row] -= sum;
      }
      for (std::size_t k = 0; k < width; ++k) tally.add(counts[k], axis.rows);
    }
  }
  return tally;
}

/// As for are_diffuse(). It is 0 where the fibres vary no more than by chance.
double fibre_spread(const Census& census, const Axis& axis, const FibreTally& tally,
                    std::size_t empty_left_out = 0) {
  const auto rows = static_cast<double>(axis.rows);
  const auto fibres = static_cast<double>(axis.fibres() - empty_left_out);
  const double mean = static_cast<double>(census.missing - empty_left_out * axis.rows) / fibres;
  const double squares = tally.squares - static_cast<double>(empty_left_out) * rows * rows;
  return spread_beyond_chance(rows, rows - mean, squares / fibres - mean * mean);
}

/// Whether a row has less than half its share.
bool has_thin_row(const Census& census, const Axis& axis,
                  const std::vector<std::size_t>& row_counts) {
  return 2 * static_cast<double>(std::ranges::min(row_counts)) <
         static_cast<double>(axis.fibres()) * census.observed_share();
}

void mark_run(const DenseView& view, std::size_t first, std::span<std::int8_t> gaps) {
  kernels::mark_nans(kernels::Rows(view.data, view.type, 0).from(0, first), gaps.size(),
                     gaps.data());
  if (view.observed == nullptr) return;
  const std::uint8_t* const mask = view.observed + first;
  std::int8_t* const __restrict out = gaps.data();
  for (std::size_t k = 0; k < gaps.size(); ++k) out[k] = mask[k] == 0 ? std::int8_t{1} : out[k];
}

}  // namespace

double spread_beyond_chance(double rows, double mean, double variance) {
  const double excess = variance - kMostDispersion * mean * (1 - mean / rows);
  return excess > 0 ? std::sqrt(excess) / mean : 0;
}

void mark_gaps(const DenseView& view, const Crew& crew, std::int8_t* gaps) {
  const std::size_t count = entry_count(view.shape);
  crew.divide(count, kLine, 10 * static_cast<double>(count),
              [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                mark_run(view, begin, {gaps + begin, end - begin});
              });
}

Census take_census(const std::int8_t* gaps, const DenseView& like, const Crew& crew) {
  const std::size_t order = like.shape.size();
  Census census;
  census.entries = entry_count(like.shape);
  auto& row_counts = census.coverage.row_counts;
  row_counts.resize(order);
  std::vector<FibreTally> tallies(order);
  crew.for_each(order, 8 * static_cast<double>(order * census.entries), [&](std::size_t mode) {
    const Axis axis(like, mode);
    row_counts[mode].assign(axis.rows, axis.fibres());
    tallies[mode] = tally_fibres(gaps, axis, row_counts[mode].data());
  });
  census.coverage.unlinked_modes = find_unlinked_modes(gaps, like, row_counts);
  census.missing =
      census.entries - std::accumulate(row_counts[0].begin(), row_counts[0].end(), std::size_t{0});
  double spread = 0;
  bool has_even_rows = true;
  for (std::size_t mode = 0; mode < order; ++mode) {
    census.in_empty_fibres.push_back(tallies[mode].empty * like.shape[mode]);
    const double own = fibre_spread(census, Axis(like, mode), tallies[mode]);
    census.like_empty_fibres.push_back(empty_share_with(own));
    spread = std::max(spread, own);
    has_even_rows &= !has_thin_row(census, Axis(like, mode), row_counts[mode]);
  }
  census.are_scattered = spread == 0 && has_even_rows;
  census.are_diffuse = !census.are_scattered && census.observed_share() < 1 - kFewGaps &&
                       are_diffuse(gaps, like, census, spread);
  for (std::size_t mode = 0; mode < order; ++mode) {
    const FibreTally& tally = tallies[mode];
    const double rest = fibre_spread(census, Axis(like, mode), tally, tally.empty);
    census.like_further_empty_fibres.push_back(empty_share_with(rest));
    if (!census.are_scattered && tally.empty > 0 && census.share_beside(mode) < 1 - kFewGaps &&
        are_diffuse_beside(gaps, like, census, mode, rest))
      census.diffuse_beside.push_back(mode);
  }
  return census;
}

// The shared gaps make the other modes' fibres uneven in any case, so only empty ones count there.
std::vector<double> empty_fibres_beside(const Census& census, std::size_t mode,
                                        const std::int8_t* is_empty, const DenseView& slice) {
  const std::size_t rows = census.entries / entry_count(slice.shape);
  std::vector<double> shares = census.like_further_empty_fibres;
  for (std::size_t other = 0; other < shares.size(); ++other) {
    if (other == mode) continue;
    const Axis axis(slice, other);
    std::vector<std::size_t> row_counts(axis.rows, axis.fibres());
    const std::size_t shared =
        rows * axis.rows * tally_fibres(is_empty, axis, row_counts.data()).empty;
    // A census from a sample may have seen fewer.
    shares[other] = static_cast<double>(std::max(census.in_empty_fibres[other], shared) - shared) /
                    static_cast<double>(census.entries - shared);
  }
  return shares;
}

}  // namespace swarmfac::detail
