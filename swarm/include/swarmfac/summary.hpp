#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "swarmfac/dynamics.hpp"
#include "swarmfac/loss.hpp"
#include "swarmfac/model.hpp"

namespace swarmfac {

enum class StopReason {
  target_error,
  exact_fit,  ///< the relative error fell below 1e-10, so no better fit is left to find
  stagnation,
  round_limit,
  time_limit,
  callback,
  interrupted,  ///< by Options::cancel
};

std::string_view to_string(StopReason reason);

/// The swarm at the barrier that ends a round.
struct RoundRecord {
  int round = 0;         ///< from 1
  double error = 0;      ///< the global best's relative error, on the tensor itself
  double objective = 0;  ///< error^2 / 2 plus the penalties; it never rises
  /// The personal bests' mean distance from the global best, relative to its size.
  double diversity = 0;
  int mutated = 0;     ///< particles that were mutated before this round
  double sweeps = 0;   ///< work so far, in sweeps over the tensor that the swarm searches
  double seconds = 0;  ///< time so far
  int passes = 0;      ///< over a streamed tensor so far
};

struct Summary {
  /// |X - model| / |X| over the observed entries, from the residual itself.
  double relative_error = 0;
  /// relative_error^2 / 2 plus the penalties.
  double objective = 0;
  /// |min(A, G)| / |A| with the data at unit norm and the columns balanced: 0 at a KKT point.
  double kkt_residual = 0;
  double seconds = 0;
  int rounds = 0;
  StopReason stop_reason = StopReason::round_limit;
  std::vector<RoundRecord> history;

  /// Particles whose personal best has the best fit's error and components.
  int agreeing_particles = 0;
  /// The error of each personal best, on the tensor that the swarm searches.
  std::vector<double> particle_errors;
  /// How often a particle failed numerically and was started afresh.
  int restarts = 0;

  std::size_t missing_entries = 0;
  /// The shape of the Tucker core, if the swarm searched on one.
  std::optional<Shape> compressed_shape;
  std::string simd_target;
  int threads = 0;
  /// Thread-seconds spent waiting at barriers for the last particle.
  double barrier_idle_seconds = 0;

  /// Modes by components. Column r of factor n times factor_scales(n, r) is the column that meets
  /// the bounds and sums, and the product over n is the weight.
  Matrix factor_scales;
  /// The steps of Options::trace_particle.
  std::vector<TrajectoryPoint> trajectory;
  /// What the user should know of the data or the model, a sentence each.
  std::vector<std::string> warnings;

  /// How many searches shared no ancestor, and how many of them ended at the returned fit.
  int independent_searches = 0;
  int independent_finds = 0;
  /// Whether that evidence suffices to claim that no better fit is to be found.
  bool confident = false;
  /// For each component, the one of Options::starts[0] that it came from, or -1. Empty without it.
  std::vector<int> init_components;
  /// The mode whose slices were scaled to equal norm for the fit, by analysis::Normalisation.
  std::optional<int> normalised_mode;
  /// The error on that scaled tensor, to which the objective, the history and a target refer.
  std::optional<double> normalised_error;

  /// Under another loss than plain squared error, or with weights, the errors of the history and of
  /// the particles are the square root of the loss relative to that of a trivial model.
  Loss loss{};
  /// The sum over the observed entries of the loss times the entry's weight, in the data's units.
  double loss_value = 0;
  /// How often a streamed tensor was read through.
  int passes = 0;
  /// Whether a search on a compression ended with a component too faint for it to judge, as when
  /// the rank is too high or far too low. The fit is then not confident.
  bool has_faint_component = false;
};

}  // namespace swarmfac
