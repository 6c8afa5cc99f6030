#include <algorithm>
#include <limits>
#include <optional>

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
    last_start_.reset();
  }

  void expect_rest(FlowSystem& system, const Buffer& /*x*/, double& /*dt*/) override {
    if (system.objective().is_local() && !system.objective().may_overshoot())
      last_start_ = std::numeric_limits<double>::infinity();
  }

  StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) override {
    Objective& objective = system.objective();
    if (has_momentum_) {
      extrapolate(objective, x);
    } else {
      objective.move_to(x.data());
    }
    if (last_start_ && !check_start(system, *last_start_, dt)) return drop_momentum();
    system.sweep(time, dt);
    const Score score = objective.score();
    const bool rose = !(score.objective <= system.score.objective);
    if (rose && has_momentum_) return drop_momentum();
    if (rose && system.flow().descends() && score.is_finite()) {
      if (score.objective - system.score.objective < kRounding + objective.rounding())
        return StepResult::at_rest;
      if (system.remeasure(x)) return StepResult::rejected;
      if (!objective.is_local() && system.sharpen(x)) return StepResult::rejected;
      shorten(system, dt);
      return StepResult::rejected;
    }
    if (has_momentum_) {
      beta_ = std::min(ceiling_, beta_ * kBetaGrowth);
      ceiling_ = std::min(kMostBeta, ceiling_ * kCeilingGrowth);
    }
    has_momentum_ = extrapolate_ && !rose;
    if (has_momentum_) x.swap(previous_);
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
  /// A sweep takes a little speed off in a curved valley, which this makes up for.
  static constexpr double kMostBeta = 1.01;
  static constexpr double kStepGrowth = 1.3;
  /// A rise of the objective this small comes from the Gram matrices, not from the step.
  static constexpr double kRounding = 1e-14;

  StepResult drop_momentum() {
    ceiling_ = beta_;
    beta_ /= kBetaFall;
    has_momentum_ = false;
    return StepResult::rejected;
  }

  void shorten(FlowSystem& system, double& dt) {
    if (system.objective().may_overshoot() || system.objective().is_local())
      whole_step_ = std::max(whole_step_, dt);
    dt = std::min(dt, system.slowest_time_constant()) / 2;
  }

  /// Equations with too little curvature promise the more, the further they overshoot, and only the
  /// score at a step's start is true. Returns whether the step may keep its momentum.
  bool check_start(FlowSystem& system, double& last_start, double& dt) {
    const Score start = system.objective().score();
    const bool rose = start.objective > last_start + kRounding + system.objective().rounding();
    if (rose && has_momentum_) return false;
    last_start = start.objective;
    if (has_momentum_) return true;
    system.score = start;
    if (rose) shorten(system, dt);
    return true;
  }

  void extrapolate(Objective& objective, const Buffer& x) const {
    const Domain& domain = objective.domain();
    const Packing& packing = domain.packing();
    for (const std::size_t mode : domain.free_modes()) {
      const double* const now = x.data() + packing.offset(mode);
      const double* const before = previous_.data() + packing.offset(mode);
      double* const factor = objective.edit(mode);
      const ModeSet& set = domain.set(mode);
      const double kept = objective.least_kept();
      if (kept == 0 && set.is_clamp()) {
        for_stretches(objective.crew(), packing.size(mode), [&](std::size_t k, std::size_t count) {
          kernels::add_scaled_clamped(1 + beta_, now + k, -beta_, before + k, set.lower, set.upper,
                                      factor + k, count);
        });
      } else {
        add_scaled(objective.crew(), 1 + beta_, now, -beta_, before, factor, packing.size(mode));
        for (std::size_t k = 0; kept > 0 && k < packing.size(mode); ++k)
          factor[k] = std::max(factor[k], kept * now[k]);
        domain.project(mode, factor);
      }
      objective.share(mode);
    }
    objective.drop_stale_equations();
  }

  bool extrapolate_;
  Buffer previous_;
  double beta_ = 0;
  double ceiling_ = 0;  ///< the last beta that failed, slowly forgiven
  bool has_momentum_ = false;
  double whole_step_ = 0;  ///< what dt returns to after an overshoot
  /// The objective before the last sweep, where that is watched. A search does better without.
  std::optional<double> last_start_;
};

}  // namespace

std::unique_ptr<StepMethod> make_split_stepper(const Packing& packing, bool extrapolate) {
  return std::make_unique<SplitStepper>(packing, extrapolate);
}

}  // namespace swarmfac::detail
