#pragma once

#include "swarm/src/search/challengers.hpp"
#include "swarm/src/search/stopping.hpp"
#include "swarm/src/search/terrain.hpp"

namespace swarmfac::detail {

/// The rounds of one fit. Given the state and the options, a round's result is the same wherever
/// its jobs run.
class Search {
 public:
  /// Sees the state after each round that ran in full, which a later run can continue from.
  using BarrierHook = std::function<void(const SwarmState&)>;

  Search(const Problem& problem, const Crew& crew, Evaluator& evaluator, const Stopwatch& clock);

  /// Replace it before run() to continue an earlier search.
  SwarmState& state() { return state_; }
  std::vector<TrajectoryPoint>& trajectory() { return trajectory_; }

  struct End {
    StopReason reason;
    bool has_faint_component = false;
  };

  /// Leaves the best model in the state's champion.
  End run(const BarrierHook& at_barrier);

 private:
  StopReason search_and_settle(const BarrierHook& at_barrier);
  void run_round();
  std::vector<Job> integrate_particles(Challengers& challengers);

  const Problem& problem_;
  const Crew& crew_;
  const Stopwatch& clock_;
  SwarmState state_;
  Budget budget_;
  Terrain terrain_;
  Stopping stopping_;
  std::vector<TrajectoryPoint> trajectory_;
};

}  // namespace swarmfac::detail
