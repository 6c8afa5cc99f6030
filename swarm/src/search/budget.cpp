#include "swarm/src/search/budget.hpp"

#include <algorithm>
#include <utility>

#include "core/src/data/survey_steps.hpp"
#include "integrators/src/flows/flow_system.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/islands.hpp"
#include "swarm/src/search/stopping.hpp"

namespace swarmfac::detail {
namespace {

// At rest, by the fall of the objective over a few steps: while searching, while persisting,
// and for the result.
constexpr double kSearchTolerance = 3e-5;
constexpr double kPersistentTolerance = 1e-6;
constexpr double kFinalTolerance = 1e-9;

constexpr double kPolishSweeps = 4;

/// A distant target may lie beyond a plateau, and a very close one in the last digits. Any other is
/// likelier to be in another basin, until the search has stagnated.
bool target_needs_persistence(const Options& options, const SwarmState& state) {
  constexpr double kDistant = 2;
  constexpr double kVeryClose = 1.0002;
  if (!options.target_error) return false;
  const double ratio = state.champion_score.error() / *options.target_error;
  return !(ratio > kVeryClose && ratio < kDistant) || state.stagnant_rounds >= options.patience;
}

}  // namespace

/// One start often meets a target, so one particle goes first, with all threads for its kernels.
/// On a compression two do, since only polishing shows whether either has met it.
std::size_t Budget::active_members() const {
  if (state_.round() > 0 || !options_.target_error || options_.rounds == 1) {
    return state_.members.size();
  }
  return std::min<std::size_t>(state_.on_compression ? 2 : 1, state_.members.size());
}

Job Budget::job_for(std::size_t particle, Buffer& x) const {
  Job job;
  job.x = &x;
  job.particle = particle;
  job.round = state_.round() + 1;
  job.goal.error = stopping_error(problem_);
  job.goal.tolerance = kPersistentTolerance;
  job.goal.bar = state_.champion_score.objective * (1 - kSameMinimum);
  job.goal.sweeps = options_.round_sweeps;
  return job;
}

double Budget::staked_share() const {
  const double objective = state_.champion_score.objective;
  return objective > 0 && objective < 1 ? stake(objective) / objective : 1;
}

Job Budget::descent(std::size_t particle) {
  Job job = job_for(particle, state_.members[particle].position);
  job.spares = std::exchange(state_.members[particle].spares, {});
  job.is_fresh = state_.members[particle].best.empty();
  job.is_traced = options_.trace_particle == static_cast<int>(particle);
  job.is_required = state_.round() == 0 && particle == 0;
  const Score& own = leader_of(state_, island_of(state_, particle)).best_score;
  // On rugged data a new island's starts only begin its search, and need not come to rest.
  const bool is_hurried = !own.is_finite() && is_rugged(state_) && may_hurry(problem_, state_);
  const Score& lead = is_hurried ? state_.members[leader_of(state_)].best_score : own;
  job.goal.bar =
      lead.is_finite() ? lead.objective - kSameMinimum * stake(lead.objective) : lead.objective;
  // The way to an exact fit leads over plateaus, which the first two starts sit out.
  const bool is_persistent =
      target_needs_persistence(options_, state_) || (state_.round() == 0 && particle < 2);
  if (options_.polish && !is_persistent) job.goal.tolerance = kSearchTolerance * staked_share();
  job.goal.precision = search_precision(options_);
  job.goal.may_narrow = job.goal.precision == Precision::single;
  job.goal.exact_below = state_.champion_score.objective;
  // A particle that follows another flow is there to be observed all the way to its rest.
  if (!options_.polish) job.goal.bar = std::numeric_limits<double>::infinity();
  return job;
}

/// A copy in single precision costs about as much as it saves in one polishing.
Precision Budget::precision_on_tensor() const {
  const bool is_worth_a_copy = !state_.on_compression || state_.polished.size() > 1 ||
                               problem_.whole().costs(problem_.packing().rank()).rounds_in_place;
  return is_worth_a_copy ? search_precision(options_) : Precision::full;
}

Job Budget::polish(std::size_t particle, Buffer& x) const {
  Job job = job_for(particle, x);
  job.is_required = state_.champion.empty();
  job.goal.sweeps = kPolishSweeps;
  job.goal.precision = precision_on_tensor();
  job.goal.exact_below = state_.champion_score.objective;
  return job;
}

Job Budget::audit(std::size_t particle, Buffer& x) const {
  Job job = job_for(particle, x);
  job.is_fresh = true;
  job.goal.tolerance = kSearchTolerance * staked_share();
  job.goal.precision = search_precision(options_);
  job.goal.exact_below = state_.champion_score.objective;
  return job;
}

/// Spare components fit noise for hundreds of sweeps. That is worth waiting for only while it is
/// cheap, or cheap beside the search. A faint true component begins as slowly, so what counts as
/// creeping is small beside the gain of one component on noise, its parameters over the entries.
Creep Budget::tolerated_creep() const {
  constexpr double kLeastSweeps = 24;
  constexpr double kCheapFlops = 2e9;
  constexpr double kShareOfSearch = 0.25;
  constexpr double kShareOfNoiseGain = 0.04;
  constexpr double kMostGain = 1e-5;
  const Packing& packing = problem_.packing();
  const double search = state_.sweeps * sweep_flops(problem_.data(true), packing);
  const double sweeps =
      std::max(kCheapFlops, kShareOfSearch * search) / sweep_flops(problem_.whole(), packing);
  const double noise_gain = total_rows(packing.shape()) / problem_.observed_entries();
  return {std::max(kLeastSweeps, sweeps),
          std::min(kMostGain, kShareOfNoiseGain * noise_gain) * staked_share()};
}

Job Budget::settling(Buffer& x, double bar) const {
  Job job = job_for(0, x);
  job.goal.tolerance = kFinalTolerance * staked_share();
  job.goal.bar = bar;
  job.goal.is_near_rest = true;
  if (state_.on_compression && !options_.target_error) job.goal.creep = tolerated_creep();
  job.goal.precision = precision_on_tensor();
  return job;
}

void Budget::spend(std::vector<Job>& jobs) {
  evaluator_.run(jobs);
  const auto reached =
      std::ranges::find(jobs, Ending::reached, [](const Job& job) { return job.outcome.ending; });
  if (reached != jobs.end()) jobs.erase(reached + 1, jobs.end());
  for (const Job& job : jobs) {
    state_.restarts += job.restarts;
    was_cut_short_ |=
        job.outcome.ending == Ending::abandoned || job.outcome.ending == Ending::not_run;
  }
}

}  // namespace swarmfac::detail
