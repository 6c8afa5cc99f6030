#pragma once

#include <memory>

#include "integrators/src/flows/flow_system.hpp"

namespace swarmfac::detail {

enum class StepResult {
  accepted,  ///< the state, the time and FlowSystem::score have moved on
  rejected,  ///< they have not, and the next try will differ
  at_rest,   ///< no step can make progress
};

/// A way to take one step. `Trajectory` presents it to Odeint as a controlled stepper.
class StepMethod {
 public:
  virtual ~StepMethod() = default;

  /// Forgets the last trajectory. The system has begun at x.
  virtual void reset(FlowSystem& system, const Buffer& x) = 0;
  /// Learns after a reset that x is close to a minimum, and may change the first dt.
  virtual void expect_rest(FlowSystem& /*system*/, const Buffer& /*x*/, double& /*dt*/) {}
  /// Tries a step of size dt, and sets dt for the next try.
  virtual StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) = 0;
  /// How many steps it takes to tell whether the objective still falls.
  [[nodiscard]] virtual std::size_t window() const = 0;
  /// Whether fewer steps may tell so too, where they gain very little.
  [[nodiscard]] virtual bool may_end_early() const { return false; }
};

std::unique_ptr<StepMethod> make_split_stepper(const Packing& packing, bool extrapolate);
std::unique_ptr<StepMethod> make_implicit_stepper(Objective& objective);
std::unique_ptr<StepMethod> make_auto_stepper(Objective& objective);
std::unique_ptr<StepMethod> make_dopri5_stepper(const Packing& packing, double tolerance);
std::unique_ptr<StepMethod> make_discrete_network(const Packing& packing, Network network);

}  // namespace swarmfac::detail
