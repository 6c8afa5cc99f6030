#include "core/src/data/compressed/weakest_direction.hpp"

#include <algorithm>
#include <limits>

#include "core/src/data/dense/axis.hpp"
#include "core/src/kernels/cholesky.hpp"
#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {
namespace {

Buffer gram_of_slices(const DenseView& core, const Axis& axis) {
  constexpr std::size_t kBatch = 64;
  const std::size_t stride = padded(axis.rows);
  Buffer gram(axis.rows * stride);
  Buffer fibres(kBatch * stride);
  for (std::size_t first = 0; first < axis.fibres(); first += kBatch) {
    const std::size_t count = std::min(kBatch, axis.fibres() - first);
    visit_scalars(core.type, core.data, [&](const auto* values) {
      for (std::size_t k = 0; k < count; ++k) {
        const auto* const fibre =
            values + axis.offset((first + k) / axis.after, 0) + (first + k) % axis.after;
        for (std::size_t row = 0; row < axis.rows; ++row)
          fibres[k * stride + row] = static_cast<double>(fibre[row * axis.after]);
      }
    });
    kernels::combine_rows({fibres.data(), stride}, {fibres.data(), stride},
                          {gram.data(), stride, true}, axis.rows, count, stride);
  }
  return gram;
}

}  // namespace

// That norm is the reciprocal of the slice's diagonal entry in the inverse Gram matrix.
double weakest_direction(const DenseView& core, const Shape& whole) {
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t mode = 0; mode < whole.size(); ++mode) {
    const std::size_t rows = core.shape[mode];
    if (rows == whole[mode]) continue;
    Buffer gram = gram_of_slices(core, Axis(core, mode));
    Buffer inverse(gram.size());
    if (!invert_positive_definite(gram.data(), rows, inverse.data())) return 0;
    for (std::size_t row = 0; row < rows; ++row)
      least = std::min(least, 1 / inverse[row * padded(rows) + row]);
  }
  return least;
}

}  // namespace swarmfac::detail
