#pragma once

#include <algorithm>
#include <string_view>

#include "swarmfac/fit.hpp"
#include "tests/support/reference.hpp"

namespace swarmfac::testing {

inline Options with_rank(int rank) {
  Options options;
  options.rank = rank;
  return options;
}

inline bool warns_of(const Summary& summary, std::string_view part) {
  return std::ranges::any_of(summary.warnings, [&](const std::string& warning) {
    return warning.find(part) != std::string::npos;
  });
}

/// Noise on sparse factors at a rank that is too low: many minima, and many active constraints.
inline Array rugged_tensor(const Shape& shape = {14, 12, 10}) {
  return Array(random_model(shape, 12, 3, 0.6)).add_noise(0.1);
}

}  // namespace swarmfac::testing
