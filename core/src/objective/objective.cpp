#include "core/src/objective/objective.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace swarmfac::detail {

Objective::Objective(const Data& data, const Domain& domain, const Penalty& penalty,
                     const Crew& crew)
    : data_(data),
      domain_(domain),
      penalty_(penalty),
      crew_(crew),
      contractor_(data.contractor(packing(), crew)),
      pairs_(packing().shape(), pair_count(packing().rank())),
      x_(packing().size()),
      grams_(packing().order() * packing().square_size()),
      m_(packing().size()),
      p_(data.has_gaps() ? pairs_.size() : grams_.size()),
      slope_(packing().rank()),
      curvature_(packing().rank()),
      block_(packing().largest_block()),
      gram_is_current_(packing().order()),
      equations_are_current_(packing().order()) {
  if (penalty.is_active()) {
    penalised_m_.resize(packing().largest_block());
    penalised_p_.resize(data.has_gaps() ? pairs_.largest_block() : packing().square_size());
  }
}

double* Objective::edit(std::size_t mode) {
  contractor_->changed(mode);
  gram_is_current_[mode] = 0;
  for (std::size_t other = 0; other < packing().order(); ++other) {
    if (other != mode) equations_are_current_[other] = 0;
  }
  return x_.data() + packing().offset(mode);
}

void Objective::move_to(const double* x) {
  for (std::size_t mode = 0; mode < packing().order(); ++mode) {
    const double* const source = x + packing().offset(mode);
    const std::size_t bytes = packing().size(mode) * sizeof(double);
    if (std::memcmp(source, factor(mode), bytes) != 0) std::memcpy(edit(mode), source, bytes);
  }
}

void Objective::forget() {
  for (std::size_t mode = 0; mode < packing().order(); ++mode) edit(mode);
}

const double* Objective::gram(std::size_t mode) {
  double* const out = grams_.data() + mode * packing().square_size();
  if (gram_is_current_[mode] == 0) {
    // In stretches that stay in the cache.
    constexpr std::size_t kStretch = 512;
    const std::size_t stride = packing().stride(mode);
    for (std::size_t row = 0; row < stride; row += kStretch) {
      kernels::dot_rows({factor(mode) + row, stride}, {factor(mode) + row, stride},
                        {out, packing().square_stride(), row > 0}, packing().rank(),
                        packing().rank(), std::min(kStretch, stride - row));
    }
    gram_is_current_[mode] = 1;
  }
  return out;
}

void Objective::multiply_other_grams(std::size_t mode, double* out) {
  const std::size_t first = mode == 0 ? 1 : 0;
  std::copy_n(gram(first), packing().square_size(), out);
  for (std::size_t other = first + 1; other < packing().order(); ++other) {
    if (other != mode) kernels::multiply(out, gram(other), out, packing().square_size());
  }
}

NormalEquations Objective::data_equations(std::size_t mode) {
  const bool per_row = data_.has_gaps();
  double* const m = m_.data() + packing().offset(mode);
  double* const p = p_.data() + (per_row ? pairs_.offset(mode) : mode * packing().square_size());
  if (equations_are_current_[mode] == 0) {
    contractor_->mttkrp(x_.data(), mode, m);
    if (per_row) {
      contractor_->row_matrices(x_.data(), mode, p);
    } else {
      multiply_other_grams(mode, p);
    }
    equations_are_current_[mode] = 1;
  }
  NormalEquations result{
      {p, per_row, m, packing().rank(), packing().stride(mode)}, packing().rows(mode), 0};
  const std::size_t rows = per_row ? result.rows : 1;
  double trace = 0;
  for (std::size_t r = 0; r < result.rank; ++r) {
    for (std::size_t row = 0; row < rows; ++row) trace += result.entry(row, r, r);
  }
  result.mean_diagonal = trace / static_cast<double>(result.rank * rows) + 1e-100;
  return result;
}

NormalEquations Objective::equations(std::size_t mode) {
  NormalEquations result = data_equations(mode);
  if (penalised_m_.empty()) return result;
  penalty_.linearise(packing(), x_.data(), mode, slope_.data(), curvature_.data());
  std::copy_n(result.m, result.size(), penalised_m_.data());
  std::copy_n(result.p, result.per_row ? pairs_.size(mode) : packing().square_size(),
              penalised_p_.data());
  for (std::size_t r = 0; r < result.rank; ++r) {
    for (std::size_t row = 0; row < result.rows; ++row) {
      penalised_m_[r * result.stride + row] -= slope_[r];
      if (result.per_row) penalised_p_[pair_index(r, r) * result.stride + row] += curvature_[r];
    }
    if (!result.per_row) penalised_p_[r * packing().square_stride() + r] += curvature_[r];
  }
  result.m = penalised_m_.data();
  result.p = penalised_p_.data();
  return result;
}

Score Objective::with_penalty(double squared_error) const {
  const double penalty = penalised_m_.empty() ? 0 : penalty_.value(packing(), x_.data());
  return {squared_error / 2 + penalty, squared_error};
}

// |X - model|^2 = 1 - 2 <M, A> + <A P, A> in any mode, so take one whose equations are at hand.
Score Objective::score() {
  std::size_t mode = domain_.free_modes().front();
  for (std::size_t other = 0; other < packing().order(); ++other) {
    if (equations_are_current_[other] != 0) mode = other;
  }
  const NormalEquations normal = data_equations(mode);
  double model = 0;
  if (normal.per_row) {
    normal.multiply(factor(mode), block_.data());
    model = kernels::dot(block_.data(), factor(mode), normal.size());
  } else {
    model = kernels::dot(normal.p, gram(mode), packing().square_size());
  }
  const double squared_error = 1 - 2 * kernels::dot(normal.m, factor(mode), normal.size()) + model;
  return squared_error < kGramFloor ? exact_score() : with_penalty(squared_error);
}

Score Objective::exact_score() { return with_penalty(contractor_->squared_residual(x_.data())); }

void Objective::gradient(double* out) {
  for (std::size_t mode = 0; mode < packing().order(); ++mode) {
    if (domain_.set(mode).is_fixed()) {
      std::fill_n(out + packing().offset(mode), packing().size(mode), 0.0);
    } else {
      equations(mode).gradient(factor(mode), out + packing().offset(mode));
    }
  }
}

// Balancing multiplies a column by c and divides its gradient by c. Doing so on the side keeps the
// partial contractions, which saves a pass over the tensor.
double Objective::kkt_residual() {
  double residual = 0;
  double norm = 0;
  double* const step = block_.data();
  Buffer balanced(packing().largest_block());
  for (const std::size_t mode : domain_.free_modes()) {
    const std::size_t size = packing().size(mode);
    const std::size_t stride = packing().stride(mode);
    equations(mode).gradient(factor(mode), step);
    for (std::size_t r = 0, at = 0; r < packing().rank(); ++r, at += stride) {
      const double scale = domain_.balancing_scales(x_.data(), r)[mode];
      kernels::add_scaled(scale, factor(mode) + at, 0, step + at, balanced.data() + at, stride);
      kernels::add_scaled(scale, factor(mode) + at, -1 / scale, step + at, step + at, stride);
    }
    domain_.project(mode, step);
    kernels::add_scaled(1, balanced.data(), -1, step, step, size);
    residual += kernels::dot(step, step, size);
    norm += kernels::dot(balanced.data(), balanced.data(), size);
  }
  return std::sqrt(norm > 0 ? residual / norm : residual);
}

}  // namespace swarmfac::detail
