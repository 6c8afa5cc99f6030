#include "core/src/objective/objective.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

#include "core/src/model/vectors.hpp"

namespace swarmfac::detail {

Objective::Objective(const Data& data, const Domain& domain, const Penalty& penalty,
                     const Crew& crew)
    : data_(data),
      domain_(domain),
      penalty_(penalty),
      crew_(crew),
      point_(packing(), crew),
      misfit_(data.misfit(point_, crew)),
      current_(packing().order()),
      penalised_m_(packing().largest_block()),
      penalised_p_(packing().square_size()),
      slope_(packing().rank()),
      curvature_(packing().rank()),
      bending_(packing().rank()),
      guard_curvature_(packing().rank()),
      guard_kept_(packing().rank()),
      block_(packing().largest_block()) {}

double* Objective::edit(std::size_t mode) {
  misfit_->changed(mode);
  has_left_equations_ = has_equations_;
  for (std::size_t other = 0; other < packing().order(); ++other) {
    if (other != mode) current_[other].reset();
  }
  return point_.edit(mode);
}

void Objective::share(std::size_t mode) {
  for (const std::size_t follower : domain_.followers(mode))
    std::copy_n(factor(mode), packing().size(mode), edit(follower));
}

void Objective::move_to(const double* x) {
  for (std::size_t mode = 0; mode < packing().order(); ++mode) {
    const double* const source = x + packing().offset(mode);
    const std::size_t bytes = packing().size(mode) * sizeof(double);
    if (std::memcmp(source, factor(mode), bytes) != 0)
      copy(crew_, source, packing().size(mode), edit(mode));
  }
  drop_stale_equations();
}

void Objective::drop_stale_equations() {
  if (has_left_equations_ && is_local()) forget();
}

void Objective::forget() {
  for (std::size_t mode = 0; mode < packing().order(); ++mode) edit(mode);
  has_equations_ = has_left_equations_ = false;
}

bool Objective::has_ordinary_sizes(std::optional<std::size_t> except) {
  constexpr double kRange = 1e8;
  for (std::size_t mode = 0; mode < packing().order(); ++mode) {
    if (mode == except) continue;
    double squared = 0;
    for (std::size_t r = 0; r < packing().rank(); ++r)
      squared += gram(mode)[r * packing().square_stride() + r];
    if (!(squared > 1 / kRange && squared < kRange)) return false;
  }
  return true;
}

void Objective::set_precision(Precision precision) {
  if (precision == Precision::single && !has_ordinary_sizes()) precision = Precision::full;
  const double before = std::exchange(rounding_, misfit_->set_precision(precision));
  if (before == rounding_) return;
  constexpr double kGramRounding = 1e-7;
  point_.round_grams(rounding_ >= kGramRounding);
  for (std::size_t mode = 0; mode < packing().order(); ++mode) {
    misfit_->changed(mode);
    current_[mode].reset();
  }
}

const NormalEquations& Objective::data_equations(std::size_t mode) {
  std::optional<NormalEquations>& normal = current_[mode];
  // From a start that misses the data, one sweep can shrink a factor by many powers of ten.
  if (!normal && is_rounded() && !has_ordinary_sizes(mode)) set_precision(Precision::full);
  if (!normal) normal = misfit_->equations(mode);
  has_equations_ = true;
  return *normal;
}

NormalEquations Objective::equations(std::size_t mode) {
  const std::vector<std::size_t>& followers = domain_.followers(mode);
  if (followers.empty()) return own_equations(mode);
  tied_.add(0, own_equations(mode), factor(mode));
  for (std::size_t k = 0; k < followers.size(); ++k)
    tied_.add(k + 1, own_equations(followers[k]), factor(mode));
  const auto modes = static_cast<double>(followers.size() + 1);
  for (double& value : curvature_) value *= modes;
  return tied_.finish(packing(), mode, factor(mode));
}

NormalEquations Objective::own_equations(std::size_t mode) {
  NormalEquations result = data_equations(mode);
  // A model that is worse than none must stay free to shrink.
  result.least_damping = penalty_.guard.stiffness(std::min(last_misfit_, 1.0));
  std::ranges::fill(curvature_, 0.0);
  const bool is_guarded = penalty_.guard.excess(point_) > 0;
  if (!is_guarded && !penalty_.is_active()) return result;
  std::copy_n(result.m, result.size(), penalised_m_.data());
  if (penalty_.is_active())
    penalty_.linearise(packing(), point_.data(), mode, slope_.data(), curvature_.data(),
                       bending_.data());
  if (domain_.set(mode).is_smooth) result.bending = bending_.data();
  if (is_guarded)
    penalty_.guard.linearise(point_, mode, last_misfit_, guard_curvature_.data(),
                             guard_kept_.data());
  for (std::size_t r = 0; r < result.rank; ++r) {
    const double pull = is_guarded ? guard_curvature_[r] * guard_kept_[r] : 0;
    if (is_guarded) curvature_[r] += guard_curvature_[r];
    for (std::size_t k = r * result.stride; k < r * result.stride + result.rows; ++k) {
      penalised_m_.data()[k] += pull * factor(mode)[k] - slope_[r];
    }
  }
  result.m = penalised_m_.data();
  result.add_diagonal(curvature_.data(), penalised_p_.data());
  return result;
}

Score Objective::with_penalty(double squared_error) {
  last_misfit_ = squared_error;
  const double penalty = penalty_.is_active() ? penalty_.value(packing(), point_.data()) : 0;
  return {squared_error / 2 * (1 + penalty_.guard.excess(point_)) + penalty, squared_error};
}

// Any mode's equations give the misfit, so take some that are at hand.
Score Objective::score() {
  std::size_t mode = domain_.free_modes().front();
  for (std::size_t other = 0; other < packing().order(); ++other) {
    if (current_[other]) mode = other;
  }
  const double squared_error = misfit_->estimate(mode, data_equations(mode));
  return squared_error < kGramFloor ? exact_score() : with_penalty(squared_error);
}

Score Objective::exact_score() { return with_penalty(misfit_->exact()); }

void Objective::gradient(double* out) {
  drop_stale_equations();
  for (std::size_t mode = 0; mode < packing().order(); ++mode) {
    if (domain_.set(mode).is_fixed() || domain_.set(mode).leader) {
      std::fill_n(out + packing().offset(mode), packing().size(mode), 0.0);
    } else {
      equations(mode).gradient(factor(mode), out + packing().offset(mode));
    }
  }
}

// Balancing multiplies a column by c and divides its gradient by c. Doing so on the side keeps the
// partial contractions, which saves a pass over the tensor.
double Objective::kkt_residual() {
  drop_stale_equations();
  double residual = 0;
  double norm = 0;
  double* const step = block_.data();
  Buffer balanced(packing().largest_block());
  for (const std::size_t mode : domain_.free_modes()) {
    const std::size_t size = packing().size(mode);
    const std::size_t stride = packing().stride(mode);
    equations(mode).gradient(factor(mode), step);
    for (std::size_t r = 0, at = 0; r < packing().rank(); ++r, at += stride) {
      const double scale = domain_.balancing_scales(point_.data(), r)[mode];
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
