#include "swarm/src/search/search.hpp"

#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/faint_components.hpp"
#include "swarm/src/search/moves.hpp"
#include "swarm/src/search/stopping.hpp"

namespace swarmfac::detail {

Search::Search(const Problem& problem, const Crew& crew, Evaluator& evaluator,
               const Stopwatch& clock)
    : problem_(problem),
      crew_(crew),
      clock_(clock),
      budget_(problem, evaluator, state_),
      terrain_(problem, budget_, state_),
      stopping_(problem, evaluator, clock, state_) {
  state_.members.resize(static_cast<std::size_t>(problem.options().population));
}

Search::End Search::run(const BarrierHook& at_barrier) {
  StopReason reason = search_and_settle(at_barrier);
  const bool has_stagnated = reason == StopReason::stagnation;
  if (!has_stagnated && !is_confident(problem_, state_)) return {reason};
  FaintComponents faint(problem_, crew_, state_);
  const Options& options = problem_.options();
  if (faint.exist() && has_stagnated && options.polish &&
      options.mutation == Mutation::components) {
    faint.replace(terrain_, stopping_);
    reason = stopping_.after_settling(reason, stopping_.is_interrupted());
  }
  return {reason, faint.exist() && reason != StopReason::exact_fit};
}

StopReason Search::search_and_settle(const BarrierHook& at_barrier) {
  if (state_.islands.empty()) found_islands(problem_.options(), state_);
  for (;;) {
    std::optional<StopReason> reason = reason_to_stop(problem_, state_);
    while (!reason) {
      run_round();
      if (!budget_.was_cut_short()) at_barrier(state_);
      reason = stopping_.after_round(budget_.was_cut_short());
    }
    if (!leaves_time_to_settle(*reason)) return *reason;
    const bool was_misled = problem_.options().polish && terrain_.settle_and_doubt();
    if (!was_misled || budget_.was_cut_short())
      return stopping_.after_settling(*reason, budget_.was_cut_short());
  }
}

void Search::run_round() {
  const Score before = state_.champion_score;
  if (state_.round() > 0) review_islands(state_);
  const int mutated = move_swarm(problem_, crew_, budget_.active_members(), state_);
  Challengers challengers(problem_, crew_, state_);
  const std::vector<Job> jobs = integrate_particles(challengers);
  terrain_.confirm(jobs);
  record_visits(problem_, crew_, jobs, state_);
  update_personal_bests(problem_, crew_, jobs, state_);
  const double diversity = match_and_measure_diversity(problem_, crew_, state_);
  if (!budget_.was_cut_short()) state_.stagnant_rounds += challengers.width();
  if (terrain_.has_progressed(before)) state_.stagnant_rounds = 0;
  terrain_.review();
  state_.history.push_back({.round = state_.round() + 1,
                            .error = state_.champion_score.error(),
                            .objective = state_.champion_score.objective,
                            .diversity = diversity,
                            .mutated = mutated,
                            .sweeps = state_.sweeps,
                            .seconds = clock_.seconds(),
                            .passes = problem_.passes()});
}

std::vector<Job> Search::integrate_particles(Challengers& challengers) {
  std::vector<Job> jobs;
  for (std::size_t index = 0; index < budget_.active_members(); ++index) {
    jobs.push_back(terrain_.place(budget_.descent(index)));
  }
  challengers.enlist(jobs);
  budget_.spend(jobs);
  for (const Job& job : jobs) {
    state_.sweeps += job.outcome.sweeps;
    trajectory_.insert(trajectory_.end(), job.trajectory.begin(), job.trajectory.end());
  }
  challengers.select(jobs, state_);
  return jobs;
}

}  // namespace swarmfac::detail
