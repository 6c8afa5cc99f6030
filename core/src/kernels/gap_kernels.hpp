#pragma once

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail::kernels {

/// Data with gaps beside a model. An entry is missing where it is NaN or `observed` is 0.
struct GappyBlock {
  ResidualBlock block;
  const std::uint8_t* observed;  ///< null, or laid out like the data
  /// Likewise. They take the place of `observed`, and are 0 in the gaps.
  const double* weights = nullptr;
};

/// With e = scale * x - model where observed and 0 elsewhere: out[m][j] = model + gain * w e, and
/// sums[m] += sum over j of w e^2, for m < rows and j < width. At rank 0 it copies with zeros in
/// the gaps.
void fill_tile(const GappyBlock& data, double gain, std::size_t rows, std::size_t width, Output out,
               double* sums);

/// marks[j] = 1 where x[j] is NaN, and 0 elsewhere.
void mark_nans(Rows x, std::size_t count, std::int8_t* marks);

/// values[j] *= mask[j]
void apply_mask(const std::uint8_t* mask, double* values, std::size_t count);

}  // namespace swarmfac::detail::kernels
