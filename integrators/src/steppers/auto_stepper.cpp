#include <cmath>
#include <limits>
#include <utility>

#include "integrators/src/steppers/implicit_stepper.hpp"

namespace swarmfac::detail {
namespace {

// The first split stint lasts as long as these sweeps and conjugate-gradient products together.
constexpr double kFirstSweeps = 10;
constexpr double kFirstProducts = 200;
constexpr double kFirstImplicitStep = 100;  ///< in time constants
constexpr double kImplicitStepNearRest = 300;
/// In sweeps. Below it, an implicit step costs as much as one or two split ones.
constexpr double kCheapProduct = 0.05;
// An implicit step leaves out the residual's curvature. Where the residual is not small it seldom
// gains more than a sweep, so the split stints are longer.
constexpr double kSmallMisfit = 5e-4;
constexpr double kStretchForLargeMisfit = 4;
constexpr int kImplicitTries = 5;
/// Split steps slow down as they go on, so their last rate is discounted.
constexpr double kKeptRate = 0.3;

/// Split steps first, for as much work as a few implicit steps would cost: easy problems end there.
/// After that, stints of implicit steps go on while they lower log F faster per unit of work than
/// the split steps last did. Each time they do not, the split steps get twice as long.
class AutoStepper final : public StepMethod {
 public:
  explicit AutoStepper(Objective& objective)
      : split_(make_split_stepper(objective.packing(), true)), implicit_(objective, true) {}

  void reset(FlowSystem& system, const Buffer& x) override {
    split_->reset(system, x);
    is_implicit_ = is_near_rest_ = false;
    split_work_ = kFirstSweeps + kFirstProducts * implicit_.iteration_work(system);
    other_dt_ = kFirstImplicitStep * system.slowest_time_constant();
    mark(system);
    is_warming_up_ = true;
  }

  /// Near a minimum one stint of long implicit steps often ends the descent. If not, the split
  /// steps have their first stint after it.
  void expect_rest(FlowSystem& system, const Buffer& x, double& dt) override {
    is_near_rest_ = true;
    split_->expect_rest(system, x, dt);
    if (implicit_.iteration_work(system) > kCheapProduct) return;
    implicit_.reset(system, x);
    is_implicit_ = true;
    is_warming_up_ = false;
    split_rate_ = std::numeric_limits<double>::infinity();
    split_work_ /= 2;
    other_dt_ = std::exchange(dt, kImplicitStepNearRest * system.slowest_time_constant());
  }

  StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) override {
    const StepResult result = active().try_step(system, x, time, dt);
    ++tries_;
    const double spent = system.work - marked_work_;
    const double stretch = system.score.squared_error > kSmallMisfit ? kStretchForLargeMisfit : 1;
    if (is_implicit_ ? tries_ < kImplicitTries : spent < stretch * split_work_ / 2) return result;
    const double rate = std::log(marked_objective_ / system.score.objective) / spent;
    mark(system);
    if (is_warming_up_) {
      is_warming_up_ = false;
    } else if (!is_implicit_) {
      split_rate_ = rate;
      hand_over(system, x, dt);
    } else if (rate < kKeptRate * split_rate_) {
      split_work_ *= 2;
      is_warming_up_ = true;
      hand_over(system, x, dt);
    }
    return result;
  }

  [[nodiscard]] std::size_t window() const override {
    return is_implicit_ ? implicit_.window() : split_->window();
  }

  [[nodiscard]] bool may_end_early() const override { return true; }

 private:
  StepMethod& active() { return is_implicit_ ? implicit_ : *split_; }

  void mark(const FlowSystem& system) {
    marked_work_ = system.work;
    marked_objective_ = system.score.objective;
    tries_ = 0;
  }

  void hand_over(FlowSystem& system, Buffer& x, double& dt) {
    is_implicit_ = !is_implicit_;
    std::swap(dt, other_dt_);
    system.objective().domain().balance(x.data());
    system.remeasure(x);
    active().reset(system, x);
    if (is_near_rest_ && !is_implicit_) split_->expect_rest(system, x, dt);
  }

  std::unique_ptr<StepMethod> split_;
  ImplicitStepper implicit_;
  bool is_implicit_ = false;
  bool is_near_rest_ = false;
  bool is_warming_up_ = true;  ///< the first half of a split stint is not measured
  double split_work_ = 0;
  double split_rate_ = 0;
  double other_dt_ = 0;
  double marked_work_ = 0;
  double marked_objective_ = 0;
  int tries_ = 0;
};

}  // namespace

std::unique_ptr<StepMethod> make_auto_stepper(Objective& objective) {
  return std::make_unique<AutoStepper>(objective);
}

}  // namespace swarmfac::detail
