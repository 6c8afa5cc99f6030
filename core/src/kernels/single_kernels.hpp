#pragma once

#include "core/src/kernels/kernels.hpp"
#include "core/src/runtime/buffer.hpp"

// Products in single precision. Widths are multiples of kSinglePad, and the bits of an entry do not
// depend on where in the output it lies.

namespace swarmfac::detail::kernels {

inline constexpr std::size_t kSinglePad = 2 * kPad;
/// Rows come in groups of this many.
inline constexpr std::size_t kSingleRows = 4;
/// Smaller values become 0, since their products could be subnormal, and those are slow.
inline constexpr double kLeastSingle = 1e-15;

/// Rounds `rows` rows of padded(width) values, and pads them with zeros.
void narrow(Input in, std::size_t rows, std::size_t width, Grid<float> out);
/// Copies `rows` rows of padded(width) values.
void widen(Grid<const float> in, std::size_t rows, std::size_t width, Grid<double> out);

/// out[j][m] = in[m][j], for m < rows and j < width. Whole groups of rows are written, with zeros
/// for those that are missing.
void transpose_singles(Grid<const float> in, std::size_t rows, std::size_t width, Grid<float> out);
/// out[j] = scale * x[j], for any count. NaN becomes `in_gaps`.
void round_values(Rows x, double scale, float in_gaps, std::size_t count, float* out);

/// As for doubles. It writes up to kSinglePad values past the last run.
void kronecker(const double* outer, std::size_t runs, const double* inner, std::size_t length,
               float* out);

struct SingleProduct {
  Grid<const float> left;
  Grid<const float> x;
  std::size_t count;
  std::size_t rows;
  std::size_t width;
  bool accumulate;
};

/// out[r][j] = sum over m of left[m][r] * x[m][j], for r < count, m < rows and j < width.
void combine_singles(const SingleProduct& product, Grid<float> out);
/// The same with left[r][m].
void multiply_singles(const SingleProduct& product, Grid<float> out);
/// out[r][m] = sum over j of left[r][j] * x[m][j], for whole groups of rows.
void dot_singles(const SingleProduct& product, Grid<double> out);

/// out = x + b y
void add_singles(const float* x, float b, const float* y, float* out, std::size_t count);
/// out = x * y, entry by entry, added to what is there if so asked.
void multiply_entries(const float* x, const float* y, float* out, std::size_t count,
                      bool accumulate);
/// Multiplies x by the mask, and returns its product with y.
double mask_and_dot(float* x, const float* mask, const float* y, std::size_t count);

/// model[m][j] = sum over r of left[r][m] right[r][j]
struct SingleModel {
  Grid<const float> left;
  Grid<const float> right;
  std::size_t rank;
};

/// out = weights * (x - model), and 0 where x is NaN, for whole groups of rows. Adds each row's
/// weighted squares to `sums`. The weights are laid out like x, or null.
void residual_singles(Grid<const float> x, const float* weights, const SingleModel& model,
                      std::size_t rows, std::size_t width, Grid<float> out, double* sums);

/// Data that is read where it lies. Its mask and its weights are laid out alike, or null. Weights
/// must be 0 where the mask is.
struct GappyRows {
  Rows x;
  double scale;
  const std::uint8_t* observed;
  const double* weights;
};

/// The same for such data, which it rounds on the way, and for any rows and width. It pads the
/// output with zeros.
void round_residuals(const GappyRows& data, const SingleModel& model, std::size_t rows,
                     std::size_t width, Grid<float> out, double* sums);

}  // namespace swarmfac::detail::kernels
