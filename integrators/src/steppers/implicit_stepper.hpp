#pragma once

#include "core/src/objective/gauss_newton.hpp"
#include "integrators/src/steppers/stepper.hpp"

namespace swarmfac::detail {

/// Linearly implicit Euler. A step of size h solves
///
///     (J'J + blockdiag((eps_n / h) (P_n + delta I))) step = -G
///
/// on the entries that no bound holds: a Gauss-Newton step damped by the flow's time constants.
class ImplicitStepper final : public StepMethod {
 public:
  /// If it `corrects`, a sweep follows a step that falls short of its prediction. In a curved
  /// valley that brings the step back to the floor.
  ImplicitStepper(Objective& objective, bool corrects);

  void reset(FlowSystem& system, const Buffer& x) override;
  StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) override;
  [[nodiscard]] std::size_t window() const override { return 3; }

  /// The work of one conjugate-gradient iteration, in sweeps.
  [[nodiscard]] double iteration_work(const FlowSystem& system) const {
    return matrix_.iteration_flops() / system.sweep_flops();
  }

 private:
  void mark_free_entries(const Buffer& x);
  bool pin_crossing_entries(const Buffer& x);
  int solve(bool from_zero);
  double predicted_decrease();

  const Domain& domain_;
  bool corrects_;
  double least_kept_;
  std::size_t size_;
  GaussNewton matrix_;
  std::vector<double> damping_;
  Scratch<> vectors_;  ///< one block, which a fit that takes no implicit step never touches
  double* gradient_;
  double* free_;  ///< 1 or 0
  double* step_;
  double* residual_;
  double* direction_;
  double* product_;
  std::optional<double> first_residual_;
  double shrink_ = 2;  ///< what the next rejection divides h by
};

}  // namespace swarmfac::detail
