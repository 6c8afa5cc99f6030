#include "core/src/data/incomplete/diffuse_gaps.hpp"

#include <algorithm>
#include <array>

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

bool has_usable_rows(const Census& census) {
  const auto observed = static_cast<double>(census.entries - census.missing);
  return std::ranges::all_of(census.coverage.row_counts, [&](const auto& counts) {
    const double mean = observed / static_cast<double>(counts.size());
    return std::ranges::all_of(counts, [&](std::size_t count) {
      const double ratio = static_cast<double>(count) / mean;
      return count == 0 || (count >= kLeastInRow && ratio >= kThinnestRow && ratio <= kFullestRow);
    });
  });
}

bool has_hollow_region(const std::int8_t* gaps, const DenseView& like, const Census& census) {
  const std::size_t order = like.shape.size();
  const Shape strides = like.strides();
  // For each region, what it has observed beyond the least.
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
    if (is_in_empty_row) continue;
    const double gain = 1 - gaps[offset] - kThinnestRegion * census.observed_share();
    for (std::size_t mode = 0; mode < order; ++mode) {
      for (std::size_t other = 0; other < mode; ++other)
        surplus[pair_index(mode, other)][stretches[mode] * kStretches + stretches[other]] += gain;
    }
  }
  return std::ranges::any_of(surplus, [](const auto& grid) { return std::ranges::min(grid) < 0; });
}

}  // namespace

bool are_diffuse(const std::int8_t* gaps, const DenseView& like, const Census& census,
                 double spread) {
  return spread <= kMostFibreSpread && has_usable_rows(census) &&
         !has_hollow_region(gaps, like, census);
}

}  // namespace swarmfac::detail
