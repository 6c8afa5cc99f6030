#include <algorithm>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <functional>

#include "integrators/src/steppers/stepper.hpp"

namespace swarmfac::detail {
namespace {

namespace odeint = boost::numeric::odeint;

/// Odeint's Dormand-Prince pair. The last derivative of a step is the first of the next, and it is
/// kept here so that it can be taken again when the state has been put back into its set.
class Dopri5Stepper final : public StepMethod {
 public:
  /// Entries of a balanced model at unit norm are of order 0.01 to 0.1.
  Dopri5Stepper(const Packing& packing, double tolerance)
      : stepper_(Controlled::error_checker_type(0.01 * tolerance, tolerance)),
        derivative_(packing.size()),
        next_(packing.size()),
        next_derivative_(packing.size()) {
    stepper_.adjust_size(derivative_);
    stepper_.stepper().adjust_size(derivative_);
  }

  void reset(FlowSystem& system, const Buffer& x) override { system(x, derivative_, 0); }

  StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) override {
    const double tried = dt;
    double end = time;
    if (stepper_.try_step(std::ref(system), x, derivative_, end, next_, next_derivative_, dt) ==
        odeint::fail) {
      return StepResult::rejected;
    }
    // Odeint takes an error estimate of NaN for a small one.
    if (!system.evaluated.is_finite()) {
      dt = tried / 5;
      return StepResult::rejected;
    }
    time = end;
    std::copy(next_.begin(), next_.end(), x.begin());
    derivative_.swap(next_derivative_);
    system.objective().domain().project(x.data());
    system.flow().admit(x.data());
    if (x != next_) system(x, derivative_, time);
    system.score = system.evaluated;
    return StepResult::accepted;
  }

  [[nodiscard]] std::size_t window() const override { return 10; }

 private:
  using Controlled = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<Buffer>>;

  Controlled stepper_;
  Buffer derivative_;
  Buffer next_;
  Buffer next_derivative_;
};

}  // namespace

std::unique_ptr<StepMethod> make_dopri5_stepper(const Packing& packing, double tolerance) {
  return std::make_unique<Dopri5Stepper>(packing, tolerance);
}

}  // namespace swarmfac::detail
