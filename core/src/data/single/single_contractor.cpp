#include "core/src/data/single/single_contractor.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/src/data/single/rounded_residual.hpp"
#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {
namespace {

constexpr std::size_t kWidth = SingleMatrix::kWidth;
constexpr std::size_t kStride = kWidth + kernels::kSinglePad;
/// A tile of the residual stays in the L1 cache, beside the panel.
constexpr std::size_t kResidualRows = 16;

}  // namespace

SingleContractor::SingleContractor(const SingleMatrix& matrix, const Packing& packing,
                                   const Crew& crew)
    : matrix_(matrix),
      packing_(packing),
      crew_(crew),
      row_branch_(packing, matrix.row_modes, crew),
      col_branch_(packing, matrix.col_modes, crew),
      row_stride_(padded(matrix.rows, kernels::kSinglePad) + kernels::kSinglePad),
      by_component_(packing.rank() * row_stride_),
      by_row_(packing.rank() * matrix.padded_rows()),
      residual_(matrix.marks_gaps ? matrix.size : 0),
      squares_(std::max(matrix.padded_rows(), ceil_div(matrix.cols, kWidth))) {
  for (std::size_t part = 0; part < crew.threads(); ++part)
    panels_.emplace_back(packing.rank() * kStride);
}

double SingleContractor::pass_flops() const {
  return static_cast<double>((renews_ ? 2 * packing_.rank() + 6 : packing_.rank() + 1) *
                             matrix_.rows * matrix_.cols);
}

std::size_t SingleContractor::tile_rows() const {
  return renews_ ? kResidualRows : matrix_.padded_rows();
}

std::size_t SingleContractor::width_at(std::size_t col) const {
  return std::min(kWidth, matrix_.cols - col);
}

void SingleContractor::round_row_product(const double* x) {
  khatri_rao_singles(packing_, x, matrix_.row_modes, 0, matrix_.rows,
                     {by_component_.data(), row_stride_});
}

void SingleContractor::round_panel(const double* x, std::size_t col, float* panel) const {
  khatri_rao_singles(packing_, x, matrix_.col_modes, col, col + width_at(col), {panel, kStride});
}

kernels::Grid<const float> SingleContractor::tile(std::size_t row, std::size_t rows,
                                                  std::size_t col, const float* panel,
                                                  double* squares) const {
  const std::size_t offset = matrix_.offset(row, col);
  const kernels::Grid<const float> values{matrix_.values.data() + offset, kWidth};
  if (!matrix_.marks_gaps) return values;
  float* const residual = residual_.data() + offset;
  if (!renews_) return {residual, kWidth};
  const float* const weights = matrix_.weights.data();
  kernels::residual_singles(
      values, weights == nullptr ? nullptr : weights + offset,
      {{by_component_.data() + row, row_stride_}, {panel, kStride}, packing_.rank()}, rows,
      padded(width_at(col), kernels::kSinglePad), {residual, kWidth}, squares);
  return {residual, kWidth};
}

double SingleContractor::contract_columns(const double* x) {
  // Every part rounds the panels for itself, which needs this many rows to pay.
  constexpr std::size_t kRowsPerPart = 3 * kernels::kSingleRows;
  if (renews_) round_row_product(x);
  std::ranges::fill(squares_, 0.0);
  const kernels::Output partial = row_branch_.partial();
  const auto contract = [&](std::size_t begin, std::size_t end, std::size_t part) {
    float* const panel = panels_[part].data();
    for (std::size_t col = 0; col < matrix_.cols; col += kWidth) {
      round_panel(x, col, panel);
      for (std::size_t row = begin; row < end; row += tile_rows()) {
        const std::size_t rows = std::min(tile_rows(), end - row);
        kernels::dot_singles({{panel, kStride},
                              tile(row, rows, col, panel, squares_.data() + row),
                              packing_.rank(),
                              rows,
                              padded(width_at(col), kernels::kSinglePad),
                              col > 0},
                             {partial.data + row, partial.stride});
      }
    }
  };
  crew_.divide(matrix_.padded_rows(), kRowsPerPart, pass_flops(), contract);
  return std::accumulate(squares_.begin(), squares_.end(), 0.0);
}

double SingleContractor::contract_rows(const double* x) {
  const std::size_t rank = packing_.rank();
  round_row_product(x);
  transpose(by_component_.data(), row_stride_, rank, matrix_.padded_rows(), by_row_.data(), rank);
  std::ranges::fill(squares_, 0.0);
  const kernels::Grid<float> partial = col_branch_.partial();
  const auto contract = [&](std::size_t begin, std::size_t end, std::size_t part) {
    float* const panel = panels_[part].data();
    for (std::size_t col = begin / kWidth * kWidth; col < end; col += kWidth) {
      const std::size_t first = std::max(begin, col) - col;
      const std::size_t width = std::min(kWidth, end - col) - first;
      if (renews_) round_panel(x, col, panel);
      std::array<double, kResidualRows> squares{};
      for (std::size_t row = 0; row < matrix_.padded_rows(); row += tile_rows()) {
        const std::size_t rows = std::min(tile_rows(), matrix_.padded_rows() - row);
        kernels::combine_singles(
            {{by_row_.data() + row * rank, rank},
             {tile(row, rows, col, panel, squares.data()).data + first, kWidth},
             rank,
             rows,
             padded(width, kernels::kSinglePad),
             row > 0},
            {partial.data + col + first, partial.stride});
      }
      if (renews_) squares_[col / kWidth] = std::accumulate(squares.begin(), squares.end(), 0.0);
    }
  };
  // The residual is taken and summed by whole panels.
  crew_.divide(matrix_.cols, renews_ ? kWidth : 4 * kernels::kSinglePad, pass_flops(), contract);
  return std::accumulate(squares_.begin(), squares_.end(), 0.0);
}

void SingleContractor::add_corner(const double* x, std::size_t mode, double* out) const {
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    double term = matrix_.corner;
    for (std::size_t other = 0; other < packing_.order(); ++other)
      term *= other == mode ? 1 : x[packing_.column(other, r)];
    out[r * packing_.stride(mode)] += term;
  }
}

std::optional<double> SingleContractor::mttkrp(const double* x, std::size_t mode, double* out) {
  const std::size_t side = side_of(mode);
  std::optional<double> residual;
  if (!std::exchange(is_current_[side], true)) {
    renews_ = matrix_.marks_gaps && moved_.count() >= packing_.order();
    if (renews_) {
      moved_.reset();
      is_current_[1 - side] = false;
    }
    const double squares = side == 0 ? contract_columns(x) : contract_rows(x);
    if (renews_) residual = squares;
  }
  if (side == 0) {
    row_branch_.mttkrp(x, mode, out);
  } else {
    col_branch_.mttkrp(x, mode, out);
  }
  add_corner(x, mode, out);
  return residual;
}

double SingleOption::set_precision(Precision precision) {
  if (precision == Precision::single && rounds_in_place(source_)) {
    if (!contractor_) contractor_ = make_rounded_residual(source_, packing_, crew_);
    is_used_ = true;
    return SingleMatrix::kResidualRounding;
  }
  const SingleMatrix* const matrix =
      precision == Precision::single ? copy_.get(source_, crew_) : nullptr;
  is_used_ = matrix != nullptr;
  // Without a copy, the row problems are still rounded.
  constexpr double kRowRounding = 1e-11;
  const bool is_marked = source_.gaps == SingleSource::Gaps::marked;
  if (!is_used_) return precision == Precision::single && !is_marked ? kRowRounding : 0;
  if (!contractor_) contractor_ = std::make_unique<SingleContractor>(*matrix, packing_, crew_);
  return matrix->rounding;
}

}  // namespace swarmfac::detail
