#include "core/src/objective/tied_equations.hpp"

#include <algorithm>

namespace swarmfac::detail {

void TiedEquations::add(std::size_t number, const NormalEquations& normal, const double* factor) {
  const std::size_t rank = normal.rank;
  if (number == 0) {
    is_per_row_ = normal.per_row;
    bends_ = false;
    mean_diagonal_ = 0;
    least_damping_ = normal.least_damping;
    p_.assign(is_per_row_ ? pair_count(rank) * normal.stride : rank * padded(rank), 0);
    m_.resize(normal.size());
    gradient_.assign(normal.size(), 0);
    bending_.assign(rank, 0);
    floor_.assign(normal.floor == nullptr ? 0 : normal.size(), 0);
  }
  count_ = static_cast<double>(number + 1);
  mean_diagonal_ += normal.mean_diagonal;
  normal.gradient(factor, m_.data());
  kernels::add_scaled(1, gradient_.data(), 1, m_.data(), gradient_.data(), normal.size());
  kernels::add_scaled(1, p_.data(), 1, normal.p, p_.data(), p_.size());
  bends_ |= normal.bending != nullptr;
  for (std::size_t r = 0; r < rank; ++r) {
    if (normal.bending != nullptr) bending_[r] += normal.bending[r];
    for (std::size_t row = 0; normal.extra_diagonal != nullptr && row < normal.rows; ++row)
      p_[pair_index(r, r) * normal.stride + row] += normal.extra_diagonal[r];
  }
  for (std::size_t k = 0; k < floor_.size(); ++k) floor_[k] = std::max(floor_[k], normal.floor[k]);
}

NormalEquations TiedEquations::finish(const Packing& packing, std::size_t mode,
                                      const double* factor) {
  kernels::add_scaled(count_, p_.data(), 0, p_.data(), p_.data(), p_.size());
  for (double& value : bending_) value *= count_;
  NormalEquations normal(packing, mode, m_.data(), p_.data(), is_per_row_);
  normal.mean_diagonal = count_ * mean_diagonal_;
  normal.least_damping = least_damping_;
  if (bends_) normal.bending = bending_.data();
  if (!floor_.empty()) normal.floor = floor_.data();
  normal.multiply(factor, m_.data());
  kernels::add_scaled(1, m_.data(), -1, gradient_.data(), m_.data(), normal.size());
  return normal;
}

}  // namespace swarmfac::detail
