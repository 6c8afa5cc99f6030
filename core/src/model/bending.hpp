#pragma once

#include <cstddef>

// The second differences D a of a column a.

namespace swarmfac::detail {

/// The largest eigenvalue of D'D is below this.
inline constexpr double kMostBending = 16;

/// |D a|^2
inline double squared_bending(const double* a, std::size_t rows) {
  double sum = 0;
  for (std::size_t i = 0; i + 2 < rows; ++i) {
    const double bend = a[i] - 2 * a[i + 1] + a[i + 2];
    sum += bend * bend;
  }
  return sum;
}

/// out += scale D'D a
inline void add_bending(double scale, const double* a, std::size_t rows, double* out) {
  double last = 0;
  double before = 0;
  for (std::size_t i = 0; i < rows; ++i) {
    const double bend = i + 2 < rows ? a[i] - 2 * a[i + 1] + a[i + 2] : 0;
    out[i] += scale * (bend - 2 * last + before);
    before = last;
    last = bend;
  }
}

}  // namespace swarmfac::detail
