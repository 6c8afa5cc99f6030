#include "core/src/data/incomplete/listed_census.hpp"

#include <algorithm>
#include <utility>

#include "core/src/data/incomplete/diffuse_gaps.hpp"
#include "core/src/data/incomplete/listed_fibres.hpp"

namespace swarmfac::detail {
namespace {

/// The sum over the mode's fibres of their squared numbers of entries.
double squared_fibre_counts(const std::vector<EntryRows>& modes, std::size_t mode) {
  const ListedFibres fibres(modes, mode);
  std::vector<std::size_t> counts(fibres.keys());
  double sum = 0;
  for (std::size_t row = 0; row < modes[fibres.lead()].rows(); ++row) {
    std::size_t squares = 0;
    fibres.for_each(row, [&](auto, std::size_t key, auto) { squares += 2 * counts[key]++ + 1; });
    fibres.for_each(row, [&](auto, std::size_t key, auto) { counts[key] = 0; });
    sum += static_cast<double>(squares);
  }
  return sum;
}

/// Writes the rows of an entry drawn at random.
void draw_listed(const EntryRows& first_mode, std::span<const std::size_t> first_rows,
                 Random& random, std::size_t* index) {
  const kernels::SparseRows rows = first_mode.view();
  const std::size_t entry = random.below(first_mode.entries());
  index[0] =
      std::upper_bound(rows.starts, rows.starts + first_mode.rows(), entry) - rows.starts - 1;
  for (std::size_t slot = 0; slot < rows.other_modes; ++slot)
    index[slot + 1] = rows.others[entry * rows.other_modes + slot] - first_rows[slot + 1];
}

}  // namespace

std::optional<Census> census_if_diffuse(const std::vector<EntryRows>& modes, const Shape& shape) {
  const std::size_t order = shape.size();
  const auto observed = static_cast<double>(modes[0].entries());
  Census census;
  census.entries = entry_count(shape);
  census.missing = census.entries - modes[0].entries();
  census.in_empty_fibres.resize(order);
  for (const EntryRows& rows : modes) {
    std::vector<std::size_t>& counts = census.coverage.row_counts.emplace_back(rows.rows());
    const std::size_t* const starts = rows.view().starts;
    std::transform(starts + 1, starts + 1 + rows.rows(), starts, counts.begin(), std::minus());
    if (!are_usable_rows(counts, census)) return std::nullopt;
  }
  std::vector<double> spreads(order);
  for (std::size_t mode = 0; mode < order; ++mode) {
    const auto rows = static_cast<double>(shape[mode]);
    const double fibres = static_cast<double>(census.entries) / rows;
    const double mean = observed / fibres;
    spreads[mode] =
        spread_beyond_chance(rows, mean, squared_fibre_counts(modes, mode) / fibres - mean * mean);
  }
  const std::vector<std::size_t> first_rows = stacked_rows(shape);
  census.are_diffuse = are_listed_diffusely(census, std::ranges::max(spreads),
                                            [&](Random& random, std::size_t* index) {
                                              draw_listed(modes[0], first_rows, random, index);
                                            });
  if (!census.are_diffuse) return std::nullopt;
  for (const double spread : spreads) census.like_empty_fibres.push_back(empty_share_with(spread));
  return census;
}

}  // namespace swarmfac::detail
