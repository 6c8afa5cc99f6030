#pragma once

#include <optional>
#include <span>

#include "integrators/src/flows/flow.hpp"

namespace swarmfac::detail {

/// The unit of work: the normal equations and row problems of all modes.
double sweep_flops(const Data& data, const Packing& packing);

/// A particle's ODE, eps_n dA_n/dt = T_n - A_n, as an Odeint system. Beside the derivative it
/// offers the structure that the split and implicit steppers use, and keeps their account.
class FlowSystem {
 public:
  FlowSystem(Objective& objective, FlowField& flow, Coupling coupling);

  /// Starts a trajectory at x, which it makes admissible.
  void begin(Buffer& x, std::span<const double> time_constants,
             Precision precision = Precision::full);

  void operator()(const Buffer& x, Buffer& derivative, double time);

  /// One Gauss-Seidel Euler step of the objective's point, with lambda_n = min(1, h / eps_n).
  void sweep(double time, double h);

  /// Where the score may be only an estimate, takes it afresh at x. Returns whether it changed.
  bool remeasure(const Buffer& x);

  /// Goes on from x in this precision.
  void set_precision(Precision precision, const Buffer& x);
  /// The same in full precision. Returns whether it had not done so.
  bool sharpen(const Buffer& x);

  [[nodiscard]] Objective& objective() const { return objective_; }
  [[nodiscard]] FlowField& flow() const { return flow_; }
  [[nodiscard]] Coupling coupling() const { return coupling_; }
  [[nodiscard]] double time_constant(std::size_t mode) const { return time_constants_[mode]; }
  [[nodiscard]] double slowest_time_constant() const;
  [[nodiscard]] double sweep_flops() const { return sweep_flops_; }

  /// Of the state that the last successful step left.
  Score score;
  /// Of the point where the derivative was last taken.
  Score evaluated;
  /// Since begin(), in sweeps.
  double work = 0;
  /// The paper's c for the last step of a discrete network.
  std::optional<double> stability;

 private:
  Objective& objective_;
  FlowField& flow_;
  Coupling coupling_;
  std::span<const double> time_constants_;
  double sweep_flops_;
  Scratch<> before_;
};

}  // namespace swarmfac::detail
