#pragma once

#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

struct WeightedData {
  std::unique_ptr<const Data> data;
  /// The sum of w x^2 at the scale of the survey, of which the misfit is a share.
  double energy = 1;
  std::shared_ptr<const void> storage{};
};

/// Squared error with weights on the paths of complete data and scattered gaps. None unless the
/// weights are a product of one number for each mode and a part that varies little, or at random.
/// They are laid out like the view, and 0 in its gaps.
std::optional<WeightedData> make_weighted_data(const DenseView& view, const Survey& found,
                                               const std::vector<double>& weights,
                                               const Crew& crew);

}  // namespace swarmfac::detail
