#include "integrators/src/implicit_stepper.hpp"

#include <algorithm>
#include <cmath>

namespace swarmfac::detail {
namespace {

constexpr double kLongestStep = 1e12;

// Conjugate gradients stop early: another step gains more than a closer solve of this one.
constexpr int kMostProducts = 60;
constexpr int kMostProductsAfterPinning = 10;
constexpr double kSquaredResidualFall = 1e-2;

}  // namespace

ImplicitStepper::ImplicitStepper(Objective& objective)
    : domain_(objective.domain()),
      size_(objective.packing().size()),
      matrix_(objective),
      damping_(objective.packing().order()),
      gradient_(size_),
      free_(size_),
      step_(size_),
      residual_(size_),
      direction_(size_),
      product_(size_) {}

void ImplicitStepper::reset(FlowSystem& /*system*/, const Buffer& /*x*/) { shrink_ = 2; }

void ImplicitStepper::mark_free_entries(const Buffer& x) {
  const Packing& packing = domain_.packing();
  std::fill_n(free_.data(), size_, 0.0);
  for (const std::size_t mode : domain_.free_modes()) {
    const double lower = domain_.set(mode).lower;
    const double upper = domain_.set(mode).upper;
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      const std::size_t first = packing.column(mode, r);
      for (std::size_t k = first; k < first + packing.rows(mode); ++k) {
        const double slope = gradient_.data()[k];
        const bool held = (x[k] <= lower && slope >= 0) || (x[k] >= upper && slope <= 0);
        free_.data()[k] = held ? 0 : 1;
      }
    }
  }
}

bool ImplicitStepper::pin_crossing_entries(const Buffer& x) {
  const Packing& packing = domain_.packing();
  bool any = false;
  for (const std::size_t mode : domain_.free_modes()) {
    const double lower = domain_.set(mode).lower;
    const double upper = domain_.set(mode).upper;
    for (std::size_t k = packing.offset(mode); k < packing.offset(mode + 1); ++k) {
      const double next = x[k] + step_.data()[k];
      if ((next >= lower && next <= upper) || free_.data()[k] == 0) continue;
      step_.data()[k] = (next < lower ? lower : upper) - x[k];
      free_.data()[k] = 0;
      any = true;
    }
  }
  return any;
}

/// Preconditioned conjugate gradients on the free entries. Returns the number of products.
int ImplicitStepper::solve(bool from_zero) {
  double* const step = step_.data();
  double* const residual = residual_.data();
  double* const direction = direction_.data();
  double* const product = product_.data();
  if (from_zero) {
    std::fill_n(step, size_, 0.0);
  } else {
    matrix_.multiply(step, product);
  }
  kernels::add_scaled(-1, gradient_.data(), -1, from_zero ? step : product, residual, size_);
  std::fill_n(direction, size_, 0.0);
  double previous = 1;
  const int most = from_zero ? kMostProducts : kMostProductsAfterPinning;
  int iteration = 0;
  for (; iteration < most; ++iteration) {
    kernels::multiply(residual, free_.data(), residual, size_);
    matrix_.precondition(residual, product);
    kernels::multiply(product, free_.data(), product, size_);
    const double squared = kernels::dot(residual, product, size_);
    if (from_zero && iteration == 0) first_residual_ = squared;
    if (!(squared > kSquaredResidualFall * first_residual_)) break;
    kernels::add_scaled(1, product, squared / previous, direction, direction, size_);
    matrix_.multiply(direction, product);
    const double curvature = kernels::dot(direction, product, size_);
    if (!(curvature > 0)) break;
    kernels::add_scaled(1, step, squared / curvature, direction, step, size_);
    kernels::add_scaled(1, residual, -squared / curvature, product, residual, size_);
    previous = squared;
  }
  return iteration + 1;
}

/// -<G, step> - step' J'J step / 2
double ImplicitStepper::predicted_decrease() {
  const double* const step = step_.data();
  matrix_.multiply(step, product_.data());
  const double damped = kernels::dot(step, product_.data(), size_);
  return -kernels::dot(gradient_.data(), step, size_) -
         (damped - matrix_.damping_energy(step, product_.data())) / 2;
}

StepResult ImplicitStepper::try_step(FlowSystem& system, Buffer& x, double& time, double& dt) {
  Objective& objective = system.objective();
  objective.move_to(x.data());
  objective.gradient(gradient_.data());
  for (std::size_t mode = 0; mode < damping_.size(); ++mode) {
    damping_[mode] = system.time_constant(mode) / dt;
  }
  matrix_.linearise(damping_);
  mark_free_entries(x);
  int products = solve(true);
  if (pin_crossing_entries(x)) {
    products += solve(false);
    pin_crossing_entries(x);
  }
  const double predicted = predicted_decrease();
  system.work += 1 + (products + 3) * iteration_work(system);

  double* const trial = direction_.data();
  kernels::add_scaled(1, x.data(), 1, step_.data(), trial, size_);
  domain_.project(trial);
  domain_.balance(trial);
  objective.move_to(trial);
  const Score score = objective.score();
  const double actual = system.score.objective - score.objective;
  if (!(actual > 0)) {
    const double noise = score.squared_error < Objective::kGramFloor ? 0 : 1e-15;
    if (std::abs(predicted) <= noise + 1e-14 * score.objective) return StepResult::at_rest;
    dt /= shrink_;
    shrink_ *= 2;
    return StepResult::rejected;
  }
  std::copy_n(trial, size_, x.begin());
  system.score = score;
  time += dt;
  // Nielsen's rule: h grows where the quadratic model held and shrinks where it barely did.
  const double miss = 2 * actual / predicted - 1;
  dt = std::min(kLongestStep, dt / std::clamp(1 - miss * miss * miss, 1.0 / 3, 2.0));
  shrink_ = 2;
  return StepResult::accepted;
}

std::unique_ptr<StepMethod> make_implicit_stepper(Objective& objective) {
  return std::make_unique<ImplicitStepper>(objective);
}

}  // namespace swarmfac::detail
