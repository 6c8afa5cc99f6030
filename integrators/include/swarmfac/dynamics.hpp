#pragma once

#include <optional>
#include <vector>

namespace swarmfac {

/// What a particle is.
enum class Network {
  continuous,     ///< the flow, integrated by a stepper
  explicit_step,  ///< A + lambda (T - A), where T is the flow's target
  semi_implicit,  ///< (A + lambda T) / (1 + lambda)
  cubic,          ///< explicit, along the cubic-regularised direction
  hals,           ///< plain hierarchical alternating least squares
  mur,            ///< plain multiplicative updates
};

/// The target T in eps dA/dt = T - A.
enum class Flow {
  projected,  ///< the Newton point, projected in the metric P
  clipped,    ///< the Newton point, clipped entry by entry: the paper's equations
  gradient,   ///< A - G, clipped: no preconditioner
  hals,       ///< one pass of rank-one updates
  barrier,    ///< the Newton point of F - gamma sum(log a)
};

enum class Stepper {
  automatic,  ///< the best that suits the flow; by default `split`, then `implicit`
  split,      ///< Gauss-Seidel Euler steps with extrapolation
  implicit,   ///< linearly implicit Euler: damped Gauss-Newton
  dopri5,     ///< Dormand-Prince with error control
};

enum class Coupling {
  gauss_seidel,  ///< each mode's target is built from the targets before it
  jacobi,        ///< all modes are evaluated at one point
};

/// How one particle moves.
struct Dynamics {
  Network network = Network::continuous;
  Flow flow = Flow::projected;
  Stepper stepper = Stepper::automatic;
  Coupling coupling = Coupling::gauss_seidel;
  /// Particle 0's eps, one for all modes or one per mode. The others draw theirs around it.
  std::vector<double> time_constants{1.0};
  /// The split stepper's h, and the first h of the others.
  double step_size = 1.0;
  /// Dormand-Prince's relative tolerance.
  double ode_tolerance = 1e-6;
};

/// Throws InputError for a combination that makes no sense, naming those that work.
void validate(const Dynamics& dynamics);

/// A particle after one step.
struct TrajectoryPoint {
  int round = 0;
  double time = 0;  ///< flow time; for a discrete network, the sum of its steps
  double relative_error = 0;
  double step_size = 0;
  double seconds = 0;  ///< since the fit began
  /// Discrete networks only: the paper's c, whose step interval 1 +- sqrt(c) is empty if c < 0.
  std::optional<double> stability;
};

}  // namespace swarmfac
