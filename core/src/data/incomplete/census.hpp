#pragma once

#include "core/src/data/coverage.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// Gaps of any pattern may be filled while they are at most this share of the entries.
inline constexpr double kFewGaps = 0.02;

/// The gaps of a dense tensor, counted along each mode.
struct Census {
  [[nodiscard]] double observed_share() const {
    return static_cast<double>(entries - missing) / static_cast<double>(entries);
  }
  /// The observed share of the entries that are not in this mode's empty fibres.
  [[nodiscard]] double share_beside(std::size_t mode) const {
    return static_cast<double>(entries - missing) /
           static_cast<double>(entries - in_empty_fibres[mode]);
  }

  std::size_t entries = 0;
  std::size_t missing = 0;
  /// For each mode, the gaps that lie in its fibres with nothing observed.
  std::vector<std::size_t> in_empty_fibres;
  /// Whether the gaps look as if each entry had been dropped with the same chance.
  bool are_scattered = false;
  Coverage coverage;
  /// Whether they are many and uneven, but can be treated as scattered: see are_diffuse().
  bool are_diffuse = false;
  /// For each mode, the share of fibres that would be empty if all its unevenness came from such.
  std::vector<double> like_empty_fibres{};
  /// The same for what is left of each mode without its empty fibres.
  std::vector<double> like_further_empty_fibres{};
  /// The modes beside whose empty fibres there are many other gaps, which are diffuse in the rest.
  std::vector<std::size_t> diffuse_beside{};
};

/// The standard deviation beyond chance of the observed entries in fibres of this many rows, over
/// their mean.
double spread_beyond_chance(double rows, double mean, double variance);

/// A share q of empty fibres among full ones has the spread sqrt(q / (1 - q)).
inline double empty_share_with(double spread) { return spread * spread / (1 + spread * spread); }

/// Writes 1 at the view's gaps and 0 elsewhere.
void mark_gaps(const DenseView& view, const Crew& crew, std::int8_t* gaps);

Census take_census(const std::int8_t* gaps, const DenseView& like, const Crew& crew);

/// For each mode, about the share of its fibres that are missing whole beyond the empty fibres of
/// `mode`. `is_empty` marks those, as a tensor like `slice`, whose `mode` has one row.
std::vector<double> empty_fibres_beside(const Census& census, std::size_t mode,
                                        const std::int8_t* is_empty, const DenseView& slice);

}  // namespace swarmfac::detail
