#include "integrators/src/steppers/implicit_stepper.hpp"

#include <algorithm>
#include <cmath>

#include "core/src/kernels/conjugate_gradients.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kLongestStep = 1e12;
constexpr double kMostGrowth = 10;
/// Of the actual decrease to the predicted one.
constexpr double kGoodAgreement = 0.75;
constexpr std::size_t kVectors = 6;

// Conjugate gradients stop early: another step gains more than a closer solve of this one.
constexpr int kMostProducts = 60;
constexpr int kMostProductsAfterPinning = 10;
constexpr double kSquaredResidualFall = 1e-2;

/// Whether no score could show so small a change.
bool is_lost_in_rounding(double change, const Score& score, double single_rounding) {
  const double noise = score.squared_error < Objective::kGramFloor ? 0 : 1e-15 + single_rounding;
  return std::abs(change) <= noise + 1e-14 * score.objective;
}

/// For conjugate_gradients(), in full precision.
struct FullSystem {
  [[nodiscard]] double precondition() const {
    kernels::multiply(residual, free, residual, size);
    matrix.precondition(residual, product);
    kernels::multiply(product, free, product, size);
    return kernels::dot(residual, product, size);
  }

  [[nodiscard]] double turn(double beta) const {
    kernels::add_scaled(1, product, beta, direction, direction, size);
    matrix.multiply(direction, product);
    return kernels::dot(direction, product, size);
  }

  void advance(double alpha) const {
    kernels::add_scaled(1, step, alpha, direction, step, size);
    kernels::add_scaled(1, residual, -alpha, product, residual, size);
  }

  GaussNewton& matrix;
  std::size_t size;
  const double* free;
  double* step;
  double* residual;
  double* direction;
  double* product;
};

}  // namespace

ImplicitStepper::ImplicitStepper(Objective& objective, bool corrects)
    : domain_(objective.domain()),
      corrects_(corrects && !objective.is_local()),
      least_kept_(objective.least_kept()),
      size_(objective.packing().size()),
      matrix_(objective),
      damping_(objective.packing().order()),
      vectors_(kVectors * (size_ + kPad)),
      gradient_(vectors_.data()),
      free_(gradient_ + size_ + kPad),
      step_(free_ + size_ + kPad),
      residual_(step_ + size_ + kPad),
      direction_(residual_ + size_ + kPad),
      product_(direction_ + size_ + kPad) {}

void ImplicitStepper::reset(FlowSystem& /*system*/, const Buffer& /*x*/) {
  shrink_ = 2;
  // A kernel may read a line past a vector's end.
  for (std::size_t k = 0; k < kVectors; ++k) {
    std::fill_n(vectors_.data() + k * (size_ + kPad) + size_, kPad, 0.0);
  }
}

void ImplicitStepper::mark_free_entries(const Buffer& x) {
  const Packing& packing = domain_.packing();
  std::fill_n(free_, size_, 0.0);
  for (const std::size_t mode : domain_.free_modes()) {
    const double lower = domain_.set(mode).lower;
    const double upper = domain_.set(mode).upper;
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      if (domain_.set(mode).holds(r)) continue;
      const std::size_t first = packing.column(mode, r);
      for (std::size_t k = first; k < first + packing.rows(mode); ++k) {
        const double slope = gradient_[k];
        const bool held = (x[k] <= lower && slope >= 0) || (x[k] >= upper && slope <= 0);
        free_[k] = held ? 0 : 1;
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
      const double next = x[k] + step_[k];
      const double least = least_kept_ > 0 ? std::max(lower, least_kept_ * x[k]) : lower;
      if ((next >= least && next <= upper) || free_[k] == 0) continue;
      step_[k] = (next < least ? least : upper) - x[k];
      free_[k] = 0;
      any = true;
    }
  }
  return any;
}

/// Preconditioned conjugate gradients on the free entries. Returns the number of products.
int ImplicitStepper::solve(bool from_zero) {
  if (from_zero) {
    std::fill_n(step_, size_, 0.0);
  } else {
    matrix_.multiply(step_, product_);
  }
  kernels::add_scaled(-1, gradient_, -1, from_zero ? step_ : product_, residual_, size_);
  if (from_zero) first_residual_.reset();
  const int most = from_zero ? kMostProducts : kMostProductsAfterPinning;
  int iterations = 0;
  if (SingleNewton* const single = matrix_.in_single()) {
    single->begin(residual_, free_);
    iterations = conjugate_gradients(*single, most, kSquaredResidualFall, first_residual_);
    single->add_solution(step_, product_);
  } else {
    std::fill_n(direction_, size_, 0.0);
    matrix_.factorise_rows(free_);
    FullSystem system{matrix_, size_, free_, step_, residual_, direction_, product_};
    iterations = conjugate_gradients(system, most, kSquaredResidualFall, first_residual_);
  }
  return iterations + 1;
}

/// -<G, step> - step' J'J step / 2
double ImplicitStepper::predicted_decrease() {
  matrix_.multiply(step_, product_);
  const double damped = kernels::dot(step_, product_, size_);
  return -kernels::dot(gradient_, step_, size_) -
         (damped - matrix_.damping_energy(step_, product_)) / 2;
}

StepResult ImplicitStepper::try_step(FlowSystem& system, Buffer& x, double& time, double& dt) {
  Objective& objective = system.objective();
  objective.move_to(x.data());
  objective.gradient(gradient_);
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
  if (!objective.is_rounded() && is_lost_in_rounding(predicted, system.score, 0))
    return StepResult::at_rest;

  double* const trial = direction_;
  kernels::add_scaled(1, x.data(), 1, step_, trial, size_);
  domain_.project(trial);
  domain_.balance(trial);
  objective.move_to(trial);
  Score score = objective.score();
  if (corrects_ && score.is_finite() &&
      system.score.objective - score.objective < kGoodAgreement * predicted) {
    system.sweep(time, system.slowest_time_constant());
    score = objective.score();
    std::copy_n(objective.point().data(), size_, trial);
  }
  const double actual = system.score.objective - score.objective;
  if (!(actual > 0)) {
    if (is_lost_in_rounding(predicted, score, objective.rounding())) return StepResult::at_rest;
    dt /= shrink_;
    shrink_ *= 2;
    return StepResult::rejected;
  }
  std::copy_n(trial, size_, x.begin());
  system.score = score;
  time += dt;
  // Nielsen's rule: h grows where the quadratic model held and shrinks where it barely did.
  const double miss = 2 * actual / predicted - 1;
  dt = std::min(kLongestStep, dt / std::clamp(1 - miss * miss * miss, 1 / kMostGrowth, 2.0));
  shrink_ = 2;
  return StepResult::accepted;
}

std::unique_ptr<StepMethod> make_implicit_stepper(Objective& objective) {
  return std::make_unique<ImplicitStepper>(objective, false);
}

}  // namespace swarmfac::detail
