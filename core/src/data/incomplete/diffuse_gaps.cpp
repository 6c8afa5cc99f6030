#include "core/src/data/incomplete/diffuse_gaps.hpp"

#include <algorithm>
#include <array>

#include "core/src/data/dense/axis.hpp"
#include "core/src/kernels/pairs.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kMostFibreSpread = 0.7;
// A row's observed entries, unless it has none: their least number, and their range as multiples
// of the mean.
constexpr std::size_t kLeastInRow = 50;
constexpr double kThinnestRow = 0.1;
constexpr double kFullestRow = 3;
/// Each pair of modes is cut into a grid of regions, with this many stretches of rows a side.
constexpr std::size_t kStretches = 8;
/// Of the tensor's observed share, the least that a region may have.
constexpr double kThinnestRegion = 0.4;
/// They tell a region's share to a few hundredths.
constexpr int kDraws = 200 * kStretches * kStretches;
/// A region that lies nearly all in empty fibres has few draws, which may be gaps by chance.
constexpr double kUnluckyDraws = 2;

/// Each region's draws that are observed, beyond the least for this `share`, at their lowest. Empty
/// rows do not count, nor do the offsets that `is_left_out`.
template <class Test>
double least_surplus(const std::int8_t* gaps, const DenseView& like, const Census& census,
                     double share, const Test& is_left_out) {
  const std::size_t order = like.shape.size();
  const Shape strides = like.strides();
  std::vector<std::array<double, kStretches * kStretches>> surplus(pair_count(order));
  Random random(0);
  for (int draw = 0; draw < kDraws; ++draw) {
    std::array<std::size_t, kMaxOrder> stretches{};
    std::size_t offset = 0;
    bool is_in_empty_row = false;
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::size_t row = random.below(like.shape[mode]);
      offset += row * strides[mode];
      stretches[mode] = row * kStretches / like.shape[mode];
      is_in_empty_row |= census.coverage.row_counts[mode][row] == 0;
    }
    if (is_in_empty_row || is_left_out(offset)) continue;
    const double gain = 1 - gaps[offset] - kThinnestRegion * share;
    for (std::size_t mode = 0; mode < order; ++mode) {
      for (std::size_t other = 0; other < mode; ++other)
        surplus[pair_index(mode, other)][stretches[mode] * kStretches + stretches[other]] += gain;
    }
  }
  double least = 0;
  for (const auto& grid : surplus) least = std::min(least, std::ranges::min(grid));
  return least;
}

}  // namespace

bool are_usable_rows(const std::vector<std::size_t>& counts, const Census& census) {
  const double mean =
      static_cast<double>(census.entries - census.missing) / static_cast<double>(counts.size());
  return std::ranges::all_of(counts, [&](std::size_t count) {
    const double ratio = static_cast<double>(count) / mean;
    return count == 0 || (count >= kLeastInRow && ratio >= kThinnestRow && ratio <= kFullestRow);
  });
}

bool are_diffuse(const std::int8_t* gaps, const DenseView& like, const Census& census,
                 double spread) {
  const auto are_usable = [&](const auto& counts) { return are_usable_rows(counts, census); };
  return spread <= kMostFibreSpread &&
         std::ranges::all_of(census.coverage.row_counts, are_usable) &&
         least_surplus(gaps, like, census, census.observed_share(),
                       [](std::size_t /*offset*/) { return false; }) >= 0;
}

// A region's share of the places is the product of its stretches', without their empty rows.
bool are_listed_diffusely(const Census& census, double spread,
                          const std::function<void(Random&, std::size_t*)>& draw) {
  if (spread > kMostFibreSpread) return false;
  const auto& counts = census.coverage.row_counts;
  const std::size_t order = counts.size();
  const auto stretch = [&](std::size_t mode, std::size_t row) {
    return row * kStretches / counts[mode].size();
  };
  std::vector<std::array<double, kStretches>> shares(order);
  for (std::size_t mode = 0; mode < order; ++mode) {
    const double each = 1 / static_cast<double>(counts[mode].size());
    for (std::size_t row = 0; row < counts[mode].size(); ++row)
      shares[mode][stretch(mode, row)] += counts[mode][row] > 0 ? each : 0;
  }
  std::vector<std::array<double, kStretches * kStretches>> drawn(pair_count(order));
  Random random(0);
  for (int k = 0; k < kDraws; ++k) {
    std::array<std::size_t, kMaxOrder> index{};
    draw(random, index.data());
    for (std::size_t mode = 0; mode < order; ++mode) {
      index[mode] = stretch(mode, index[mode]);
      for (std::size_t other = 0; other < mode; ++other)
        ++drawn[pair_index(mode, other)][index[mode] * kStretches + index[other]];
    }
  }
  for (std::size_t mode = 0; mode < order; ++mode) {
    for (std::size_t other = 0; other < mode; ++other) {
      for (std::size_t region = 0; region < kStretches * kStretches; ++region) {
        const double share = shares[mode][region / kStretches] * shares[other][region % kStretches];
        if (drawn[pair_index(mode, other)][region] < kThinnestRegion * kDraws * share) return false;
      }
    }
  }
  return true;
}

// Only that mode's rows all cross the same fibres, and so should be alike.
bool are_diffuse_beside(const std::int8_t* gaps, const DenseView& like, const Census& census,
                        std::size_t mode, double spread) {
  const Axis axis(like, mode);
  const auto is_in_empty_fibre = [&](std::size_t offset) {
    const std::size_t first = offset - offset / axis.after % axis.rows * axis.after;
    std::size_t row = 0;
    while (row < axis.rows && gaps[first + row * axis.after] != 0) ++row;
    return row == axis.rows;
  };
  return spread <= kMostFibreSpread && are_usable_rows(census.coverage.row_counts[mode], census) &&
         least_surplus(gaps, like, census, census.share_beside(mode), is_in_empty_fibre) >=
             -kUnluckyDraws;
}

}  // namespace swarmfac::detail
