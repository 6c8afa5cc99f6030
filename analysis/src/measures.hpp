#pragma once

#include <cmath>

#include "analysis/src/part.hpp"
#include "swarmfac/analysis/diagnostics.hpp"

// The diagnostics, for a tensor and a model that have been checked already.

namespace swarmfac::analysis::detail {

/// A relative error below this is rounding, even for data in single precision.
inline constexpr double kExactError = 1e-7;

/// The observed entries less the model's free parameters.
inline double degrees_of_freedom(const Shape& shape, int rank, std::size_t missing) {
  double entries = 1;
  double per_component = 1;
  for (const std::size_t length : shape) {
    entries *= static_cast<double>(length);
    per_component += static_cast<double>(length - 1);
  }
  return entries - static_cast<double>(missing) - rank * per_component;
}

/// From white noise of variance 1, one component removes at most about (sum of sqrt(I))^2, the
/// squared spectral norm of a Gaussian tensor.
inline double noise_reach(const Shape& shape) {
  double roots = 0;
  for (const std::size_t length : shape) roots += std::sqrt(static_cast<double>(length));
  return roots * roots;
}

/// Throws InputError for a tensor that fit() would refuse.
void require_valid(const TensorView& tensor);

/// The share of the entries that is not missing.
double observed_share(const TensorView& tensor);

std::optional<double> core_consistency(const TensorView& tensor, const Model& model);

/// For each mode. Leverage is left empty.
std::vector<Slices> slice_residuals(const Part& part, Model model, const Loss& loss);

}  // namespace swarmfac::analysis::detail
