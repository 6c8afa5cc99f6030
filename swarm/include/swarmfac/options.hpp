#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "swarmfac/dynamics.hpp"
#include "swarmfac/loss.hpp"
#include "swarmfac/model.hpp"
#include "swarmfac/summary.hpp"

namespace swarmfac {

enum class Mutation {
  components,  ///< whole components are thrown out of their basin
  entries,     ///< every entry is shifted, as in the paper
  none,
  restart,  ///< no swarm: every particle starts afresh in every round
};

enum class Compression { automatic, on, off };

/// A list "per mode" holds one value for all modes or one for each. Modes are numbered from 0.
struct Options {
  /// The number of components. It has no default.
  int rank = 0;
  std::uint64_t seed = 0;

  // When to stop.

  /// Stop as soon as the relative error is this low. Stagnation then no longer ends the search.
  std::optional<double> target_error;
  /// In seconds.
  std::optional<double> time_limit;
  /// The most rounds. Unset: 200, or no limit when both a target and a time limit are given.
  std::optional<int> rounds;
  /// Stop after this many rounds without a better fit. The default swarm scales it by its evidence:
  /// from a tenth where all independent starts agree, to three times at a high rank where they do
  /// not.
  int patience = 10;
  /// A particle's work budget in one round, in sweeps over all modes.
  int round_sweeps = 5000;
  /// Whether the best model is brought fully to rest when the search ends.
  bool polish = true;

  // The swarm.

  int population = 8;
  /// v = inertia v + cognitive r1 (personal best - x) + social r2 (global best - x)
  double inertia = 0.5;
  double cognitive = 1.5;
  double social = 1.5;
  /// Below this diversity entries mutate, or more components do.
  double diversity_threshold = 0.1;
  Mutation mutation = Mutation::components;
  Dynamics dynamics;
  /// Whether the swarm searches on a Tucker compression of the tensor. Off also keeps its passes in
  /// full precision, and its descents on the whole of a sparse tensor.
  Compression compression = Compression::automatic;

  // The model. Bounds and sums hold for the factors as scaled by Summary::factor_scales.

  /// Bounds on the factors' entries, per mode. Empty: 0 and infinity.
  std::vector<double> lower;
  std::vector<double> upper;
  /// Modes in which each row sums to 1, and modes in which each column does.
  std::vector<int> simplex_rows;
  std::vector<int> simplex_columns;
  /// Penalties per mode: l1 |a|_1 + ridge |a|^2 / 2 for each column a, taken with the other modes'
  /// columns at unit length and the data at unit norm, so that no rescaling changes them.
  std::vector<double> l1;
  std::vector<double> ridge;
  /// Particle p starts from starts[p], weights included. Components that a start lacks are drawn
  /// at random, and its weakest are dropped if it has too many.
  std::vector<Model> starts;
  /// Modes whose factors stay those of starts[0].
  std::vector<int> fixed_modes;
  /// False leaves the components in the solver's order: with fixed modes, that of starts[0].
  bool sort_components = true;

  // The run.

  /// Unset: all the cores that the process may use.
  std::optional<int> threads;
  /// Run in the TBB arena of the calling thread, whatever `threads` says.
  bool use_caller_arena = false;
  /// The particle whose steps go into Summary::trajectory.
  std::optional<int> trace_particle;
  /// The swarm is saved to this file after the first round and then at intervals. Empty: never.
  std::string checkpoint;
  /// In seconds.
  double checkpoint_interval = 60;
  /// Continue from `checkpoint`.
  bool resume = false;
  /// Called on the caller's thread after each round. Return false to stop.
  std::function<bool(const RoundRecord&)> callback;
  /// Set from any thread or a signal handler: the fit returns its best model within a step or two.
  const std::atomic<bool>* cancel = nullptr;
  /// Set likewise to have a checkpoint written at the next barrier. The solver clears it.
  std::atomic<bool>* checkpoint_request = nullptr;

  // The loss, and what is known of the factors' shapes.

  Loss loss{};
  std::optional<EntryWeights> entry_weights{};
  /// Modes whose factors may be negative.
  std::vector<int> free_modes{};
  /// Modes in which each column rises to one peak and then falls.
  std::vector<int> unimodal_modes{};
  /// Modes that share one factor.
  std::vector<int> symmetric_modes{};
  /// A penalty per mode: smooth |second differences of a|^2 / 2 for each column a, scaled like l1.
  std::vector<double> smooth{};
  /// Components of starts[0] that keep their columns while the rest are fitted: in fixed_modes, or
  /// without those in every mode but 0. In the other modes the start may have any number of rows.
  std::vector<int> fixed_components{};

  /// The most bytes that a fit may hold. Unset: what the machine and the control group allow.
  std::optional<double> memory{};

  /// Like target_error, for Summary::loss_value. It serves under every loss and with weights.
  std::optional<double> target_loss{};
};

/// Overwrites the fields that a preset fixes. The presets are "default" and "paper".
void apply_preset(Options& options, std::string_view preset);

/// Throws InputError naming the field, its value and the rule. The second form also checks what
/// depends on the tensor's shape.
void validate(const Options& options);
void validate(const Options& options, const Shape& shape);

}  // namespace swarmfac
