#include "core/src/data/compressed/orthonormal.hpp"

#include <algorithm>

#include "core/src/kernels/kernels.hpp"
#include "core/src/runtime/buffer.hpp"

namespace swarmfac::detail {
namespace {

/// Removes the earlier columns from column k and normalises it. Returns the share that was left.
double orthogonalise(double* basis, std::size_t stride, std::size_t k, Buffer& overlaps) {
  double* const column = basis + k * stride;
  const double before = std::sqrt(kernels::dot(column, column, stride));
  if (k > 0) {
    kernels::dot_rows({column, 0}, {basis, stride}, {overlaps.data(), 0}, 1, k, stride);
    for (std::size_t j = 0; j < k; ++j) overlaps[j] = -overlaps[j];
    kernels::combine_rows({overlaps.data(), 1}, {basis, stride}, {column, 0, true}, 1, k, stride);
  }
  const double after = std::sqrt(kernels::dot(column, column, stride));
  if (!(after > 1e-140)) return 0;
  kernels::add_scaled(1 / after, column, 0, column, column, stride);
  return after / before;
}

}  // namespace

// Gram-Schmidt, repeated while it cancels.
void orthonormalise(double* basis, std::size_t rows, std::size_t count, Random& random) {
  const std::size_t stride = padded(rows);
  Buffer overlaps(count);
  for (std::size_t k = 0; k < count; ++k) {
    const auto step = [&] { return orthogonalise(basis, stride, k, overlaps); };
    for (double left = step(); left < 0.1; left = step()) {
      if (left > 1e-14) continue;  // less is rounding, which can lie within the span for ever
      std::generate_n(basis + k * stride, rows, [&] { return random.uniform(-1, 1); });
    }
  }
}

}  // namespace swarmfac::detail
