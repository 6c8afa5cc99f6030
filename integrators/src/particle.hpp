#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <span>

#include "core/src/objective/objective.hpp"
#include "swarmfac/dynamics.hpp"

namespace swarmfac::detail {

/// A stationary model is also at rest if a long stretch of work has gained next to nothing.
struct Creep {
  /// No descent ends so before it has done this much.
  double patient_sweeps = std::numeric_limits<double>::infinity();
  double gain = 0;  ///< as a share of the objective
};

/// When a particle stops. None of it depends on a clock.
struct Goal {
  /// Stop at this relative error.
  double error = 0;
  /// Coming to rest below this error counts as reaching it too.
  double resting_error = 0;
  /// At rest: the objective falls by less than this share of itself in a few steps.
  double tolerance = 0;
  /// Give up when the objective, at its present pace, will not come below this.
  double bar = std::numeric_limits<double>::infinity();
  /// The work budget.
  double sweeps = 0;
  /// The model has descended before, and is close to its minimum.
  bool is_near_rest = false;
  /// Single precision lasts only while each step gains more than its rounding.
  Precision precision = Precision::full;
  /// A score that ends above this may be left with that rounding.
  double exact_below = std::numeric_limits<double>::infinity();
  /// Where the model gathers in a few rows, the descent may leave the others at zero.
  bool may_narrow = false;
  Creep creep{};
};

enum class Ending { not_run, reached, at_rest, outpaced, out_of_work, abandoned, failed };

struct Outcome {
  Ending ending = Ending::not_run;
  Score score;
  double sweeps = 0;
  double pace = 0;  ///< the objective's fall in each of the last few steps
};

/// The world outside, as a particle sees it between steps.
struct Watcher {
  std::function<bool()> should_abandon;
  std::function<void(TrajectoryPoint)> on_step;
};

/// Advances models within a work budget. It keeps only scratch space between calls, so one serves
/// any number of the swarm's members in turn.
class Particle {
 public:
  virtual ~Particle() = default;

  /// x stays feasible unless the ending is `failed`, after which the particle must be rebuilt.
  virtual Outcome advance(Buffer& x, std::span<const double> time_constants, const Goal& goal,
                          const Watcher& watcher) = 0;
};

std::unique_ptr<Particle> make_particle(Objective& objective, const Dynamics& dynamics);

/// The stepper that Stepper::automatic stands for. It stays automatic where it switches.
Stepper resolve_stepper(const Dynamics& dynamics, bool has_plain_rows);

}  // namespace swarmfac::detail
