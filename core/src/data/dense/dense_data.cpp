#include "core/src/data/dense/dense_data.hpp"

#include <algorithm>
#include <numeric>

#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/model/khatri_rao.hpp"
#include "core/src/runtime/peers.hpp"

namespace swarmfac::detail {
namespace {

/// Every part builds the panels for itself, which needs this many rows to pay.
constexpr std::size_t kRowsPerPart = 12;

/// With few components a pass waits on memory, which is fastest along long rows. With more it waits
/// on the panel, which should then stay in the L1 cache.
std::size_t panel_width(std::size_t rank, std::size_t cols) {
  const std::size_t widest = rank <= 6 ? 2048 : 256;
  return padded(ceil_div(cols, ceil_div(cols, widest)));
}

}  // namespace

DenseData::DenseData(DenseView view, double scale)
    : CompleteData(view.shape),
      view_(std::move(view)),
      scale_(scale),
      matricisation_(shape(), view_.layout) {}

DenseData::DenseData(const DenseData& data, const Shape& like)
    : DenseData(data.view_, data.scale_) {
  matricisation_ = {shape(), view_.layout, like};
}

DataCosts DenseData::costs(std::size_t rank) const {
  const auto rows = static_cast<double>(matricisation_.rows);
  const auto cols = static_cast<double>(matricisation_.cols);
  const auto r = static_cast<double>(rank);
  // Few components leave a pass waiting on memory, and the branches run at a fraction of the peak.
  return {.sweep_flops = 4 * std::max(r, 4.0) * rows * cols + 16 * r * (rows + cols),
          .contractor_bytes = 8 * r * (3 * rows + cols)};
}

std::unique_ptr<Contractor> DenseData::contractor(const Packing& packing, const Crew& crew) const {
  return std::make_unique<DenseContractor>(*this, packing, crew);
}

std::optional<SketchPlan> DenseData::plan_sketch(std::size_t rank) const {
  return CompressedData::plan(*this, rank);
}

void combine_matrix_rows(const Crew& crew, const double* slow, std::size_t rank,
                         kernels::Rows matrix, const Matricisation& size, double flops,
                         kernels::Output out) {
  const auto contract = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
    kernels::combine_rows({slow, rank}, matrix.from(0, begin), {out.data + begin, out.stride}, rank,
                          size.rows, end - begin);
  };
  spread(crew, size.cols, 4 * kPad, flops, {out.data, rank, out.stride}, contract);
}

DenseContractor::DenseContractor(const DenseData& data, const Packing& packing, const Crew& crew)
    : data_(data),
      matrix_(data.matricisation()),
      packing_(packing),
      crew_(crew),
      slow_(packing, matrix_.slow, crew),
      fast_(packing, matrix_.fast, crew),
      panel_width_(panel_width(packing.rank(), matrix_.cols)),
      panels_(crew.threads() * packing.rank() * (panel_width_ + kPad)),
      slow_product_(packing.rank() * slow_.partial().stride),
      slow_product_by_row_(packing.rank() * matrix_.rows),
      single_(data.single_copy(), {data.view(), matrix_, data.scale()}, packing, crew) {}

void DenseContractor::changed(std::size_t mode) {
  (slow_.holds(mode) ? fast_is_current_ : slow_is_current_) = false;
  single_.changed(mode);
}

double DenseContractor::set_precision(Precision precision) {
  return single_.set_precision(precision);
}

double DenseContractor::pass_flops() const {
  return 2 * static_cast<double>(std::max<std::size_t>(packing_.rank(), 4)) *
         static_cast<double>(matrix_.rows * matrix_.cols);
}

kernels::Output DenseContractor::panel(std::size_t part) const {
  const std::size_t stride = panel_width_ + kPad;
  return {panels_.data() + part * packing_.rank() * stride, stride};
}

void DenseContractor::contract_fast_modes(const double* x) {
  const kernels::Output partial = slow_.partial();
  const auto contract = [&](std::size_t begin, std::size_t end, std::size_t part) {
    const kernels::Output product = panel(part);
    for (std::size_t col = 0; col < matrix_.cols; col += panel_width_) {
      const std::size_t width = std::min(panel_width_, matrix_.cols - col);
      khatri_rao(packing_, x, matrix_.fast, col, col + width, product);
      kernels::dot_rows({product.data, product.stride}, data_.matrix().from(begin, col),
                        {partial.data + begin, partial.stride, col > 0}, packing_.rank(),
                        end - begin, width);
    }
  };
  spread(crew_, matrix_.rows, kRowsPerPart, pass_flops(),
         {partial.data, packing_.rank(), partial.stride}, contract);
  slow_is_current_ = true;
}

void DenseContractor::contract_slow_modes(const double* x) {
  const std::size_t rank = packing_.rank();
  const std::size_t stride = slow_.partial().stride;
  khatri_rao(packing_, x, matrix_.slow, 0, matrix_.rows, {slow_product_.data(), stride});
  transpose(slow_product_.data(), stride, rank, matrix_.rows, slow_product_by_row_.data(), rank);
  combine_matrix_rows(crew_, slow_product_by_row_.data(), rank, data_.matrix(), matrix_,
                      pass_flops(), fast_.partial());
  fast_is_current_ = true;
}

void DenseContractor::mttkrp(const double* x, std::size_t mode, double* out) {
  if (SingleProducts* const single = single_.in_use()) {
    single->mttkrp(x, mode, out);
    return;
  }
  if (slow_.holds(mode)) {
    if (!slow_is_current_) contract_fast_modes(x);
    slow_.mttkrp(x, mode, out);
  } else {
    if (!fast_is_current_) contract_slow_modes(x);
    fast_.mttkrp(x, mode, out);
  }
  if (data_.scale() != 1) kernels::add_scaled(data_.scale(), out, 0, out, out, packing_.size(mode));
}

double DenseContractor::squared_residual(const double* x) {
  const std::size_t rank = packing_.rank();
  const std::size_t stride = slow_.partial().stride;
  khatri_rao(packing_, x, matrix_.slow, 0, matrix_.rows, {slow_product_.data(), stride});
  double* const row_sums = slow_product_by_row_.data();
  std::fill_n(row_sums, matrix_.rows, 0.0);
  const auto sum_rows = [&](std::size_t begin, std::size_t end, std::size_t part) {
    const kernels::Output product = panel(part);
    for (std::size_t col = 0; col < matrix_.cols; col += panel_width_) {
      const std::size_t width = std::min(panel_width_, matrix_.cols - col);
      khatri_rao(packing_, x, matrix_.fast, col, col + width, product);
      kernels::add_squared_residuals({data_.matrix().from(begin, col),
                                      data_.scale(),
                                      {slow_product_.data() + begin, stride},
                                      {product.data, product.stride},
                                      rank},
                                     end - begin, width, row_sums + begin);
    }
  };
  spread(crew_, matrix_.rows, kRowsPerPart, pass_flops(), {row_sums}, sum_rows);
  return std::accumulate(row_sums, row_sums + matrix_.rows, 0.0);
}

}  // namespace swarmfac::detail
