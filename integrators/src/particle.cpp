#include "integrators/src/particle.hpp"

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>

#include "integrators/src/progress.hpp"
#include "integrators/src/steppers/stepper.hpp"

namespace swarmfac::detail {
namespace {

namespace odeint = boost::numeric::odeint;

/// A step method and a goal as a model of Odeint's controlled stepper. Once the goal ends the
/// trajectory, the state stays as it is for all time, so the step goes to the end of time.
class Trajectory {
 public:
  using state_type = Buffer;
  using deriv_type = Buffer;
  using value_type = double;
  using time_type = double;
  using stepper_category = odeint::controlled_stepper_tag;

  static constexpr double kEndOfTime = 1e300;

  Trajectory(StepMethod& method, const Goal& goal, const Watcher& watcher)
      : method_(method),
        budget_(goal.sweeps),
        watcher_(watcher),
        progress_(goal, method.may_end_early()) {}

  /// Whether there is anything to do from the start.
  bool begin(FlowSystem& system, const Buffer& x) {
    if (!system.score.is_finite() || progress_.has_reached(system.score)) system.sharpen(x);
    report(system, 0, 0);
    ending_ = progress_.after_step(system.score, method_.window());
    return !ending_;
  }

  odeint::controlled_step_result try_step(FlowSystem& system, Buffer& x, double& time, double& dt) {
    const double start = time;
    const StepResult result = step(system, x, time, dt);
    rejections_ = result == StepResult::rejected ? rejections_ + 1 : 0;
    if (result == StepResult::accepted) {
      if (progress_.has_reached(system.score)) system.remeasure(x);
      report(system, time, time - start);
      ending_ = progress_.after_step(system.score, method_.window());
      if (!ending_ && progress_.creeps(system.work, system.score) && is_stationary(system, x))
        ending_ = Ending::at_rest;
    } else if (result == StepResult::at_rest || rejections_ == kMostRejections) {
      ending_ = Ending::at_rest;
    }
    if (!ending_ && system.work >= budget_) ending_ = Ending::out_of_work;
    if (!ending_ && watcher_.should_abandon && watcher_.should_abandon()) {
      ending_ = Ending::abandoned;
    }
    if (ending_) time = kEndOfTime;
    return ending_ || result == StepResult::accepted ? odeint::success : odeint::fail;
  }

  [[nodiscard]] Ending ending() const { return ending_.value_or(Ending::at_rest); }
  [[nodiscard]] double pace() const { return progress_.pace(); }

 private:
  static constexpr int kMostRejections = 20;
  static constexpr int kMostRoundedRejections = 5;

  /// Full precision takes over where rounding could decide a step, or whether the goal is reached.
  StepResult step(FlowSystem& system, Buffer& x, double& time, double& dt) {
    const double before = system.score.objective;
    if (system.objective().is_rounded()) rounding_ = system.objective().rounding();
    const StepResult result = method_.try_step(system, x, time, dt);
    if (result == StepResult::at_rest && system.sharpen(x)) return StepResult::rejected;
    const double gain = before - system.score.objective;
    if (result == StepResult::accepted) round_again_if_brisk(system, x, gain);
    const bool is_decisive =
        result == StepResult::rejected
            ? rejections_ >= kMostRoundedRejections
            : gain < system.objective().rounding() || progress_.has_reached(system.score);
    if (is_decisive) system.sharpen(x);
    return result;
  }

  static bool is_stationary(FlowSystem& system, const Buffer& x) {
    constexpr double kStationary = 1e-6;
    system.objective().move_to(x.data());
    return system.objective().kkt_residual() < kStationary;
  }

  /// In a winding valley the pace often returns after a plateau.
  void round_again_if_brisk(FlowSystem& system, const Buffer& x, double gain) {
    constexpr int kBriskSteps = 5;
    const bool is_brisk = !system.objective().is_rounded() && gain > 2 * rounding_;
    brisk_steps_ = is_brisk ? brisk_steps_ + 1 : 0;
    if (rounding_ > 0 && brisk_steps_ == kBriskSteps) system.set_precision(Precision::single, x);
  }

  void report(const FlowSystem& system, double time, double step) const {
    if (!watcher_.on_step) return;
    watcher_.on_step({.time = time,
                      .relative_error = system.score.error(),
                      .step_size = step,
                      .stability = step > 0 ? system.stability : std::nullopt});
  }

  StepMethod& method_;
  double budget_;
  const Watcher& watcher_;
  Progress progress_;
  std::optional<Ending> ending_;
  int rejections_ = 0;
  double rounding_ = 0;  ///< when last in single precision
  int brisk_steps_ = 0;  ///< in a row, in full precision
};

std::unique_ptr<FlowField> make_flow(const Objective& objective, const Dynamics& dynamics) {
  if (dynamics.network == Network::mur) return make_multiplicative_flow(objective);
  switch (dynamics.network == Network::hals ? Flow::hals : dynamics.flow) {
    case Flow::clipped:
      return make_clipped_flow(objective);
    case Flow::gradient:
      return make_gradient_flow(objective);
    case Flow::barrier:
      return make_barrier_flow(objective);
    case Flow::hals:
      return make_projected_flow(objective, {1, 0});
    case Flow::projected:
      break;
  }
  // Error control needs a continuous right-hand side, and so a fixed number of sweeps.
  if (resolve_stepper(dynamics, true) == Stepper::dopri5) {
    return make_projected_flow(objective, {10, 0});
  }
  return make_projected_flow(objective, {5, 1e-2});
}

std::unique_ptr<StepMethod> make_method(Objective& objective, const Dynamics& dynamics) {
  const Packing& packing = objective.packing();
  if (dynamics.network == Network::hals || dynamics.network == Network::mur) {
    return make_split_stepper(packing, false);
  }
  if (dynamics.network != Network::continuous) {
    return make_discrete_network(packing, dynamics.network);
  }
  switch (resolve_stepper(dynamics, objective.domain().has_plain_rows())) {
    case Stepper::split:  // extrapolation would leave the barrier's interior
      return make_split_stepper(packing, dynamics.flow != Flow::barrier);
    case Stepper::implicit:
      return make_implicit_stepper(objective);
    case Stepper::dopri5:
      return make_dopri5_stepper(packing, dynamics.ode_tolerance);
    case Stepper::automatic:
      break;
  }
  return make_auto_stepper(objective);
}

class OdeParticle final : public Particle {
 public:
  OdeParticle(Objective& objective, const Dynamics& dynamics)
      : flow_(make_flow(objective, dynamics)),
        method_(make_method(objective, dynamics)),
        system_(objective, *flow_, dynamics.coupling),
        step_size_(dynamics.step_size) {
    // Plain HALS and MUR know no time constants: every step goes all the way.
    if (dynamics.network == Network::hals || dynamics.network == Network::mur) {
      whole_steps_.assign(objective.packing().order(), step_size_);
    }
  }

  Outcome advance(Buffer& x, std::span<const double> time_constants, const Goal& goal,
                  const Watcher& watcher) override {
    system_.begin(x, whole_steps_.empty() ? time_constants : whole_steps_, goal.precision);
    Trajectory trajectory(*method_, goal, watcher);
    if (trajectory.begin(system_, x)) {
      method_->reset(system_, x);
      double dt = step_size_;
      if (goal.is_near_rest) method_->expect_rest(system_, x, dt);
      odeint::integrate_adaptive(std::ref(trajectory), std::ref(system_), x, 0.0,
                                 Trajectory::kEndOfTime, dt);
      const Objective& objective = system_.objective();
      const bool must_be_exact = system_.score.objective - objective.rounding() < goal.exact_below;
      if (!must_be_exact || !system_.sharpen(x)) system_.remeasure(x);
    }
    system_.objective().set_precision(Precision::full);
    return {trajectory.ending(), system_.score, system_.work, trajectory.pace()};
  }

 private:
  std::unique_ptr<FlowField> flow_;
  std::unique_ptr<StepMethod> method_;
  FlowSystem system_;
  double step_size_;
  std::vector<double> whole_steps_;
};

}  // namespace

std::unique_ptr<Particle> make_particle(Objective& objective, const Dynamics& dynamics) {
  return std::make_unique<OdeParticle>(objective, dynamics);
}

}  // namespace swarmfac::detail
