#pragma once

#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

/// Up to this share of a dense tensor's entries, a list of them is quicker and no larger.
inline constexpr double kListedShare = 0.25;

struct WeightedData {
  std::unique_ptr<const Data> data;
  /// The sum of w x^2 at the scale of the survey, of which the misfit is a share.
  double energy = 1;
  std::shared_ptr<const void> storage{};
};

/// Squared error with weights, on the quickest path for complete data or gaps that they allow. None
/// if the observed entries are better listed. The weights are laid out like the view, and 0 in its
/// gaps. They are used up, unless it returns none.
std::optional<WeightedData> make_weighted_data(const DenseView& view, const Survey& found,
                                               std::vector<double>& weights, const Crew& crew);

}  // namespace swarmfac::detail
