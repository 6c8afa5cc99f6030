#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "swarmfac/model.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac {

struct GenerateOptions {
  Shape shape;
  int rank = 0;
  std::uint64_t seed = 0;
  /// The range of the cosine between any two columns of a factor: one for all modes, or one for
  /// each. Empty, or the range [0, 1], gives entries that are uniform in (0, 1).
  std::vector<std::pair<double, double>> collinearity{};
  /// The norm of the Gaussian noise, relative to that of the exact tensor.
  double noise = 0;
  /// The fraction of the entries that are set to NaN.
  double missing = 0;
};

struct Generated {
  DenseTensor tensor;  ///< doubles in C order
  Model truth;         ///< columns of unit length, weights descending
};

/// A seeded test tensor and its nonnegative factors. Noise and gaps leave the factors unchanged.
/// Throws InputError for a bad option, or a collinearity that the shape and rank cannot meet.
Generated generate(const GenerateOptions& options);

}  // namespace swarmfac
