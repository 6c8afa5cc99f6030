#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/rounds/interrupts.hpp"
#include "swarm/src/search/state.hpp"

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

  /// Leaves the best model in the state's champion.
  StopReason run(const BarrierHook& at_barrier);

 private:
  [[nodiscard]] std::optional<StopReason> reason_to_stop() const;
  [[nodiscard]] bool has_progressed(const Score& before) const;
  [[nodiscard]] double stopping_error() const;
  [[nodiscard]] std::size_t active_members() const;
  [[nodiscard]] Job job_for(std::size_t particle, Buffer& x) const;
  [[nodiscard]] double polish_margin() const;
  [[nodiscard]] double promising_error(double lead, double trust) const;

  void run_round();
  std::vector<Job> integrate_particles();
  void run_jobs(std::vector<Job>& jobs);
  void update_personal_bests(const std::vector<Job>& jobs);
  void polish_leaders(const std::vector<Job>& jobs);
  bool offer_champion(const Job& job);
  void review_compression();
  void settle_champion(double bar);

  const Problem& problem_;
  const Options& options_;
  const Crew& crew_;
  Evaluator& evaluator_;
  const Stopwatch& clock_;
  SwarmState state_;
  std::vector<TrajectoryPoint> trajectory_;
  bool was_cut_short_ = false;
};

}  // namespace swarmfac::detail
