#pragma once

#include <optional>
#include <vector>

#include "analysis/src/part.hpp"

namespace swarmfac::analysis::detail {

/// Means of the weighted loss over observed entries. They are NaN where there are none.
struct MeanLosses {
  double whole = 0;
  std::vector<std::vector<double>> slices;  ///< by mode and row
};

/// With a `typical` value, the model counts as at least a thousandth of that or of the entry,
/// whichever is less. One entry that the model rules out then does not make the loss infinite.
MeanLosses mean_losses(const Part& given, Model model, const Loss& loss,
                       std::optional<double> typical = std::nullopt);

/// For each slice of `mode`, the sum of the squares of a model with unit columns: a P a', where P
/// is the product of the other modes' Gram matrices.
std::vector<double> slice_squares(const Model& model, std::size_t mode);

/// The number of entries in a slice of `mode`.
double slice_size(const Shape& shape, std::size_t mode);

}  // namespace swarmfac::analysis::detail
