#pragma once

#include <optional>
#include <span>

#include "integrators/src/particle.hpp"
#include "swarmfac/summary.hpp"

namespace swarmfac::detail {

/// One particle's work between two barriers.
struct Job {
  Buffer* x = nullptr;  ///< advanced in place
  Buffer spares;        ///< packed components, if any, with which x first overgrows
  std::size_t particle = 0;
  int round = 0;
  bool on_compression = false;
  bool is_fresh = false;  ///< from a start, not from a minimum
  bool is_traced = false;
  /// It runs for at least a step even if the run is interrupted, so that there is a model.
  bool is_required = false;
  Goal goal;

  Outcome outcome;
  int restarts = 0;
  std::vector<TrajectoryPoint> trajectory;
};

/// Where the jobs of a round run. The barrier's logic is the same for all.
class Evaluator {
 public:
  virtual ~Evaluator() = default;

  /// Runs the jobs. Those after the first that reaches its goal's error may be cut short or left
  /// out: they count for nothing, which keeps a run that stops at a target reproducible.
  virtual void run(std::span<Job> jobs) = 0;

  /// Where several processes run one swarm, the reason that any of them has to stop.
  virtual std::optional<StopReason> agree(std::optional<StopReason> reason) { return reason; }
};

}  // namespace swarmfac::detail
