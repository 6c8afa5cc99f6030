#pragma once

#include <cstddef>
#include <cstdint>

#include "swarmfac/tensor.hpp"

// The vectorised kernels. Each is compiled for several instruction sets and chosen at run time.

namespace swarmfac::detail::kernels {

/// The instruction set in use, as in "AVX2".
const char* target_name();

/// A matrix in C order, of any scalar type.
struct Rows {
  Rows(const void* values, ScalarType value_type, std::size_t row_stride)
      : data(values), type(value_type), stride(row_stride) {}
  Rows(const double* values, std::size_t row_stride)
      : Rows(values, ScalarType::float64, row_stride) {}
  Rows(const float* values, std::size_t row_stride)
      : Rows(values, ScalarType::float32, row_stride) {}

  /// The submatrix that starts at (row, col).
  [[nodiscard]] Rows from(std::size_t row, std::size_t col = 0) const {
    const auto advance = [&](const auto* p) -> const void* { return p + row * stride + col; };
    Rows part = *this;
    part.data = visit_scalars(type, data, advance);
    return part;
  }

  const void* data;
  ScalarType type;
  std::size_t stride;
  /// The two matrix products and moments() then read NaN as 0. It serves for float64 alone.
  bool has_gaps = false;
};

/// A matrix in C order.
template <class T>
struct Grid {
  T* data;
  std::size_t stride;
};

using Input = Grid<const double>;

struct Output {
  double* data;
  std::size_t stride;
  bool accumulate = false;  ///< add to what is there
};

// The two matrix products. They touch nothing outside their operands, and the bits of an entry do
// not depend on where in the output it lies.

/// out[r][j] = sum over d of weights[d][r] * x[d][j], for r < count, d < depth and j < width.
void combine_rows(Input weights, Rows x, Output out, std::size_t count, std::size_t depth,
                  std::size_t width);

/// out[r][m] = sum over j of b[r][j] * x[m][j], for r < count, m < rows and j < width.
void dot_rows(Input b, Rows x, Output out, std::size_t count, std::size_t rows, std::size_t width);

/// A block of data beside its model, model[m][j] = sum over r of left[r][m] * right[r][j].
struct ResidualBlock {
  Rows x;
  double scale;
  Input left;
  Input right;
  std::size_t rank;
};

/// sums[m] += sum over j of (scale * x[m][j] - model[m][j])^2, for m < rows, j < width.
void add_squared_residuals(const ResidualBlock& block, std::size_t rows, std::size_t width,
                           double* sums);

// Passes over one row of data.

struct Moments {
  double sum_of_squares;
  double minimum;
};

/// Of scale * x[j].
Moments moments(Rows x, double scale, std::size_t count);

// Vectors whose length is a multiple of kPad. The output may be one of the inputs.

double dot(const double* x, const double* y, std::size_t count);
/// out = a x + b y
void add_scaled(double a, const double* x, double b, const double* y, double* out,
                std::size_t count);
/// out = clamp(a x + b y, lower, upper)
void add_scaled_clamped(double a, const double* x, double b, const double* y, double lower,
                        double upper, double* out, std::size_t count);
/// out = x * y, entry by entry
void multiply(const double* x, const double* y, double* out, std::size_t count);
/// out += x * y, entry by entry
void multiply_add(const double* x, const double* y, double* out, std::size_t count);

/// out[j * length + i] = outer[j] * inner[i]. It reads and writes up to a vector past each run.
void kronecker(const double* outer, std::size_t runs, const double* inner, std::size_t length,
               double* out);

// Row problems: minimise a P a' / 2 - m a' for each row a of a factor stored column by column.

template <class T>
struct BasicRowProblems {
  /// Shared: R x R with padded rows. Per row: the pair_count(R) entries of P, stored like columns.
  const T* p;
  bool per_row;
  const T* m;
  std::size_t rank;
  std::size_t stride;  ///< between columns of m, of the factor and of a per-row p
  /// With a per-row p, R values that are added to the diagonal in every row, or null.
  const T* extra_diagonal = nullptr;
  /// With a per-row p, a further lower bound for each entry, laid out like m, or null.
  const T* floor = nullptr;
};

using RowProblems = BasicRowProblems<double>;

struct SweepRule {
  double lower;
  double upper;
  double proximal;  ///< delta: added to P's diagonal, and pulling towards the present value
  int max_sweeps;
  /// Sweeps end when one moves this fraction as far as the first, in squares. At 0 they are plain:
  /// all are made, in the columns' order.
  double settled;
  bool may_round = false;  ///< problems without a floor are then solved in single precision
};

inline constexpr std::size_t kSweepRows = 64;

/// Coordinate descent on rows [begin, end). `begin` is a multiple of kSweepRows and `end` of kPad.
void sweep_coordinates(const RowProblems& problems, const SweepRule& rule, std::size_t begin,
                       std::size_t end, double* factor);

}  // namespace swarmfac::detail::kernels
