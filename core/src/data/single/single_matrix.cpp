#include "core/src/data/single/single_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace swarmfac::detail {
namespace {

constexpr std::size_t kLeastEntries = 10000;
constexpr std::size_t kLeastRows = 4;
/// About what the program itself takes. Gaps need room for their mask too.
constexpr std::size_t kMostBytes = 16'000'000;
constexpr std::size_t kMostBytesWithGaps = 9'000'000;
/// Of a product's terms. Those of different rows are independent, so the largest row sets the
/// noise.
constexpr double kRounding = 1e-7;
constexpr double kLeastRounding = 1e-9;

bool keeps_weights_apart(const SingleSource& source) {
  return source.gaps == SingleSource::Gaps::marked && source.weights != nullptr;
}

std::size_t stored_entries(const Matricisation& matrix) {
  return padded(std::min(matrix.rows, matrix.cols), kernels::kSingleRows) *
         padded(std::max(matrix.rows, matrix.cols), SingleMatrix::kWidth);
}

float rounded(double value) {
  return std::abs(value) < kernels::kLeastSingle ? 0 : static_cast<float>(value);
}

}  // namespace

bool SingleMatrix::is_worth_making(const SingleSource& source) {
  const Matricisation& matrix = source.matrix;
  const std::size_t most =
      source.gaps == SingleSource::Gaps::none ? kMostBytes : kMostBytesWithGaps;
  const std::size_t copies = keeps_weights_apart(source) ? 2 : 1;
  return matrix.rows * matrix.cols >= kLeastEntries &&
         std::min(matrix.rows, matrix.cols) >= kLeastRows &&
         copies * stored_entries(matrix) * sizeof(float) <= most;
}

double SingleMatrix::bytes(const SingleSource& source) {
  return is_worth_making(source)
             ? static_cast<double>(stored_entries(source.matrix) * sizeof(float))
             : 0;
}

SingleMatrix::SingleMatrix(const SingleSource& source, const Crew& crew)
    : row_modes(source.matrix.slow),
      col_modes(source.matrix.fast),
      rows(source.matrix.rows),
      cols(source.matrix.cols),
      size(stored_entries(source.matrix)),
      marks_gaps(source.gaps == SingleSource::Gaps::marked),
      values(size) {
  if (rows > cols) {
    std::swap(rows, cols);
    std::swap(row_modes, col_modes);
  }
  if (keeps_weights_apart(source)) weights = Scratch<float>(size);
  crew.for_each(ceil_div(cols, kWidth), 20 * static_cast<double>(rows * cols),
                [&](std::size_t panel) { copy_panel(source, panel * kWidth); });
  if (marks_gaps) {
    rounding = kResidualRounding;
    return;
  }
  corner = std::exchange(*values.data(), 0.0F);
  rounding = std::max(kLeastRounding, kRounding * largest_row_norm());
}

/// With `in_gaps` for NaN. Its padding is left as it is.
void SingleMatrix::round_panel(const SingleSource& source, float in_gaps, std::size_t col) {
  const kernels::Rows data(source.view.data, source.view.type, source.matrix.cols);
  const std::size_t width = std::min(kWidth, cols - col);
  if (source.matrix.rows <= source.matrix.cols) {
    for (std::size_t row = 0; row < rows; ++row)
      kernels::round_values(data.from(row, col), source.scale, in_gaps, width,
                            values.data() + offset(row, col));
    return;
  }
  constexpr std::size_t kBatch = kernels::kSinglePad;
  const Scratch<float> batch(kBatch * rows);
  for (std::size_t j = 0; j < width; j += kBatch) {
    const std::size_t count = std::min(kBatch, width - j);
    kernels::round_values(data.from(col + j), source.scale, in_gaps, count * rows, batch.data());
    kernels::transpose_singles({batch.data(), rows}, count, rows,
                               {values.data() + offset(0, col) + j, kWidth});
  }
}

void SingleMatrix::copy_panel(const SingleSource& source, std::size_t col) {
  const bool is_turned = source.matrix.rows > source.matrix.cols;
  const std::size_t row_step = is_turned ? 1 : cols;
  const std::size_t col_step = is_turned ? rows : 1;
  const float in_gaps = marks_gaps ? std::numeric_limits<float>::quiet_NaN() : 0;
  const std::uint8_t* const observed = source.view.observed;
  round_panel(source, in_gaps, col);
  for (std::size_t row = 0; row < padded_rows(); ++row) {
    const std::size_t count = row < rows ? std::min(kWidth, cols - col) : 0;
    const std::size_t first = row * row_step + col * col_step;
    float* const out = values.data() + offset(row, col);
    for (std::size_t j = 0; observed != nullptr && j < count; ++j)
      out[j] = observed[first + j * col_step] == 0 ? in_gaps : out[j];
    std::fill(out + count, out + kWidth, 0.0F);
    if (source.weights == nullptr) continue;
    float* const weighted = marks_gaps ? weights.data() + offset(row, col) : out;
    for (std::size_t j = 0; j < count; ++j)
      weighted[j] = rounded(source.weights[first + j * col_step] * (marks_gaps ? 1 : out[j]));
    std::fill(weighted + count, weighted + kWidth, 0.0F);
  }
}

double SingleMatrix::largest_row_norm() const {
  std::vector<double> squares(rows);
  for (std::size_t col = 0; col < cols; col += kWidth) {
    for (std::size_t row = 0; row < rows; ++row) {
      const kernels::Rows run(values.data() + offset(row, col), ScalarType::float32, 0);
      squares[row] += kernels::moments(run, 1, kWidth).sum_of_squares;
    }
  }
  return std::sqrt(std::ranges::max(squares));
}

const SingleMatrix* LazySingleMatrix::get(const SingleSource& source, const Crew& crew) const {
  if (!SingleMatrix::is_worth_making(source)) return nullptr;
  std::call_once(shared_->once, [&] { shared_->matrix.emplace(source, crew); });
  return &*shared_->matrix;
}

}  // namespace swarmfac::detail
