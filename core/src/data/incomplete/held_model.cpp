#include "core/src/data/incomplete/held_model.hpp"

#include <algorithm>

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {

HeldModel::HeldModel(Point& point)
    : point_(point),
      packing_(point.packing()),
      held_(packing_.size()),
      crosses_(packing_.order() * packing_.square_size()),
      product_(packing_.square_size()) {}

void HeldModel::take() {
  std::copy_n(point_.data(), packing_.size(), held_.data());
  const std::size_t size = packing_.square_size();
  for (std::size_t mode = 0; mode < packing_.order(); ++mode)
    std::copy_n(point_.gram(mode), size, crosses_.data() + mode * size);
  has_moved_.reset();
}

const double* HeldModel::cross_product(std::size_t mode) {
  double* const cross = crosses_.data() + mode * packing_.square_size();
  if (has_moved_[mode]) {
    const std::size_t stride = packing_.stride(mode);
    kernels::dot_rows({held_.data() + packing_.offset(mode), stride}, {point_.factor(mode), stride},
                      {cross, packing_.square_stride()}, packing_.rank(), packing_.rank(), stride);
    has_moved_.reset(mode);
  }
  return cross;
}

void HeldModel::add_mttkrp(std::size_t mode, double weight, double* out) {
  std::ranges::fill(product_, weight);
  for (std::size_t other = 0; other < packing_.order(); ++other) {
    if (other != mode)
      kernels::multiply(product_.data(), cross_product(other), product_.data(), product_.size());
  }
  const std::size_t stride = packing_.stride(mode);
  kernels::combine_rows({product_.data(), packing_.square_stride()},
                        {held_.data() + packing_.offset(mode), stride}, {out, stride, true},
                        packing_.rank(), packing_.rank(), stride);
}

}  // namespace swarmfac::detail
