#include <algorithm>

#include "core/src/model/vectors.hpp"
#include "integrators/src/steppers/stepper.hpp"

namespace swarmfac::detail {
namespace {

/// Gauss-Seidel Euler steps. Each starts from x + beta (x - previous x), where beta grows while the
/// objective falls. A step that raises it is taken back, and the next starts from x itself.
class SplitStepper final : public StepMethod {
 public:
  SplitStepper(const Packing& packing, bool extrapolate)
      : extrapolate_(extrapolate), previous_(packing.size()) {}

  void reset(FlowSystem& /*system*/, const Buffer& /*x*/) override {
    beta_ = kFirstBeta;
    ceiling_ = 1;
    has_momentum_ = false;
    whole_step_ = 0;
  }

  StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) override {
    Objective& objective = system.objective();
    objective.move_to(has_momentum_ ? extrapolated(system, x) : x.data());
    system.sweep(time, dt);
    const Score score = objective.score();
    const bool rose = !(score.objective <= system.score.objective);
    if (rose && has_momentum_) {
      ceiling_ = beta_;
      beta_ /= kBetaFall;
      has_momentum_ = false;
      return StepResult::rejected;
    }
    if (rose && system.flow().descends() && score.is_finite()) {
      if (score.objective - system.score.objective < kRounding + objective.rounding())
        return StepResult::at_rest;
      if (system.remeasure(x)) return StepResult::rejected;
      if (!objective.is_local() && system.sharpen(x)) return StepResult::rejected;
      if (objective.may_overshoot()) whole_step_ = std::max(whole_step_, dt);
      dt = std::min(dt, system.slowest_time_constant()) / 2;
      return StepResult::rejected;
    }
    if (has_momentum_) {
      beta_ = std::min(ceiling_, beta_ * kBetaGrowth);
      ceiling_ = std::min(1.0, ceiling_ * kCeilingGrowth);
    }
    has_momentum_ = extrapolate_ && !rose;
    if (has_momentum_) copy(objective.crew(), x.data(), x.size(), previous_.data());
    copy(objective.crew(), objective.point().data(), x.size(), x.data());
    system.score = score;
    time += dt;
    if (dt < whole_step_) dt = std::min(whole_step_, kStepGrowth * dt);
    return StepResult::accepted;
  }

  [[nodiscard]] std::size_t window() const override { return 5; }

 private:
  static constexpr double kFirstBeta = 0.5;
  static constexpr double kBetaFall = 1.5;
  static constexpr double kBetaGrowth = 1.1;
  static constexpr double kCeilingGrowth = 1.03;
  static constexpr double kStepGrowth = 1.3;
  /// A rise of the objective this small comes from the Gram matrices, not from the step.
  static constexpr double kRounding = 1e-14;

  const double* extrapolated(const FlowSystem& system, const Buffer& x) {
    const Domain& domain = system.objective().domain();
    const Packing& packing = domain.packing();
    for (const std::size_t mode : domain.free_modes()) {
      double* const factor = previous_.data() + packing.offset(mode);
      add_scaled(system.objective().crew(), 1 + beta_, x.data() + packing.offset(mode), -beta_,
                 factor, factor, packing.size(mode));
      if (const double kept = system.objective().least_kept(); kept > 0) {
        std::transform(factor, factor + packing.size(mode), x.data() + packing.offset(mode), factor,
                       [=](double next, double now) { return std::max(next, kept * now); });
      }
      domain.project(mode, factor);
    }
    domain.tie(previous_.data());
    return previous_.data();
  }

  bool extrapolate_;
  Scratch<> previous_;
  double beta_ = 0;
  double ceiling_ = 0;  ///< the last beta that failed, slowly forgiven
  bool has_momentum_ = false;
  double whole_step_ = 0;  ///< what dt returns to after an overshoot
};

}  // namespace

std::unique_ptr<StepMethod> make_split_stepper(const Packing& packing, bool extrapolate) {
  return std::make_unique<SplitStepper>(packing, extrapolate);
}

}  // namespace swarmfac::detail
