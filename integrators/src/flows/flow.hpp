#pragma once

#include <memory>

#include "core/src/objective/objective.hpp"
#include "swarmfac/dynamics.hpp"

namespace swarmfac::detail {

/// The target T in eps dA/dt = T - A.
class FlowField {
 public:
  virtual ~FlowField() = default;

  /// Replaces one mode's factor by its target.
  virtual void aim(const NormalEquations& normal, std::size_t mode, double time,
                   double* factor) = 0;

  /// Whether a short enough move towards the target always lowers the objective.
  [[nodiscard]] virtual bool descends() const { return true; }
  /// Called at time 0 with the start's objective.
  virtual void begin(double /*objective*/) {}
  /// Brings a feasible state to where the flow is defined. Returns whether it changed.
  virtual bool admit(double* /*x*/) const { return false; }
};

/// How closely the projected flow solves its row problems.
struct Sweeps {
  int most;
  double settled;
};

std::unique_ptr<FlowField> make_projected_flow(const Objective& objective, Sweeps sweeps);
std::unique_ptr<FlowField> make_clipped_flow(const Objective& objective);
std::unique_ptr<FlowField> make_gradient_flow(const Objective& objective);
std::unique_ptr<FlowField> make_barrier_flow(const Objective& objective);
/// The multiplicative update, as a target.
std::unique_ptr<FlowField> make_multiplicative_flow(const Objective& objective);

}  // namespace swarmfac::detail
