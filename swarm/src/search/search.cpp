#include "swarm/src/search/search.hpp"

#include <algorithm>
#include <cmath>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/search/matching.hpp"
#include "swarm/src/search/moves.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kExactFit = 1e-10;
/// Objectives that differ by less than this share count as one minimum.
constexpr double kSameMinimum = 2e-5;
constexpr double kSameWeight = 0.02;  ///< as a share of the largest

// At rest, by the fall of the objective over a few steps: on a compression, which is only
// roughly the tensor; while searching the tensor itself; and for the result.
constexpr double kCompressedTolerance = 3e-5;
constexpr double kSearchTolerance = 1e-6;
constexpr double kFinalTolerance = 1e-12;

constexpr std::size_t kPolishedPerRound = 4;
constexpr double kPolishSweeps = 4;
// Shares of what polishing last gained: that it leaves undone, by which minima may swap order, and
// that it will gain again.
constexpr double kUnpolishedGain = 0.02;
constexpr double kSwappableGain = 0.2;
constexpr double kTrustedGain = 0.8;

bool is_better(const Score& score, const Score& than) {
  return score.objective < than.objective * (1 - kSameMinimum);
}

/// Whether `found` has the components of `known`, and has come no lower with them.
bool repeats(const Minimum& found, const Minimum& known) {
  const auto is_close = [&](double a, double b) {
    return std::abs(a - b) <= kSameWeight * known.weights.back();
  };
  return found.objective >= known.objective * (1 - kSameMinimum) &&
         std::ranges::equal(found.weights, known.weights, is_close);
}

}  // namespace

Search::Search(const Problem& problem, const Crew& crew, Evaluator& evaluator,
               const Stopwatch& clock)
    : problem_(problem),
      options_(problem.options()),
      crew_(crew),
      evaluator_(evaluator),
      clock_(clock) {
  state_.members.resize(static_cast<std::size_t>(options_.population));
  state_.on_compression = problem.compressed() != nullptr;
}

StopReason Search::run(const BarrierHook& at_barrier) {
  std::optional<StopReason> reason = reason_to_stop();
  while (!reason) {
    run_round();
    if (!was_cut_short_) at_barrier(state_);
    std::optional<StopReason> outside = interruption(options_, clock_);
    if (options_.callback && !options_.callback(state_.history.back()) && !outside) {
      outside = StopReason::callback;
    }
    outside = evaluator_.agree(outside);
    reason = reason_to_stop();
    const bool has_met_goal = reason == StopReason::target_error || reason == StopReason::exact_fit;
    if (!reason || (was_cut_short_ && !has_met_goal)) reason = outside;
  }
  if (*reason != StopReason::stagnation && *reason != StopReason::round_limit) return *reason;
  if (options_.polish) settle_champion(std::numeric_limits<double>::infinity());
  if (was_cut_short_) return evaluator_.agree(interruption(options_, clock_)).value_or(*reason);
  return reason_to_stop().value_or(*reason);
}

void Search::run_round() {
  const Score before = state_.champion_score;
  RoundRecord record;
  record.mutated = move_swarm(problem_, crew_, active_members(), state_);
  const std::vector<Job> jobs = integrate_particles();
  for (const Job& job : jobs) {
    if (!job.on_compression) offer_champion(job);
  }
  update_personal_bests(jobs);
  if (state_.on_compression) polish_leaders(jobs);
  record.diversity = match_and_measure_diversity(problem_, crew_, state_);
  state_.stagnant_rounds = has_progressed(before) ? 0 : state_.stagnant_rounds + 1;
  if (options_.target_error && options_.polish && state_.stagnant_rounds == 1 &&
      !reason_to_stop()) {
    settle_champion(stopping_error() * stopping_error() / 2);
  }
  review_compression();

  record.round = state_.round() + 1;
  record.error = state_.champion_score.error();
  record.objective = state_.champion_score.objective;
  record.sweeps = state_.sweeps;
  record.seconds = clock_.seconds();
  state_.history.push_back(record);
}

/// A few sweeps of polishing end a little above the minimum, and not always by as much.
bool Search::has_progressed(const Score& before) const {
  Score champion = state_.champion_score;
  if (state_.on_compression) champion.objective += kUnpolishedGain * state_.polish_gain;
  return is_better(champion, before);
}

double Search::stopping_error() const {
  // Under a penalty a small error does not mean that the objective is at its least.
  return options_.target_error.value_or(problem_.penalty().is_active() ? 0 : kExactFit);
}

std::optional<StopReason> Search::reason_to_stop() const {
  if (state_.champion_score.squared_error <= stopping_error() * stopping_error()) {
    return options_.target_error ? StopReason::target_error : StopReason::exact_fit;
  }
  if (!options_.target_error && state_.stagnant_rounds >= options_.patience) {
    return StopReason::stagnation;
  }
  if (state_.round() >= round_limit(options_)) return StopReason::round_limit;
  return std::nullopt;
}

/// One start often meets a target, so one particle goes first, with all threads for its kernels.
/// On a compression two do, since only polishing shows whether either has met it.
std::size_t Search::active_members() const {
  if (state_.round() > 0 || !options_.target_error || options_.rounds == 1) {
    return state_.members.size();
  }
  return std::min<std::size_t>(state_.on_compression ? 2 : 1, state_.members.size());
}

Job Search::job_for(std::size_t particle, Buffer& x) const {
  Job job;
  job.x = &x;
  job.particle = particle;
  job.round = state_.round() + 1;
  job.goal.error = stopping_error();
  job.goal.tolerance = kSearchTolerance;
  job.goal.bar = state_.champion_score.objective * (1 - kSameMinimum);
  job.goal.sweeps = options_.round_sweeps;
  return job;
}

/// Two minima can swap order under compression, by a part of what polishing gains.
double Search::polish_margin() const { return kSwappableGain * state_.polish_gain; }

/// The error on the compression from which polishing should reach the target, if it gains the share
/// `trust` of what it last did. If the leader is there already, the guess has proved wrong.
double Search::promising_error(double lead, double trust) const {
  const double squared = stopping_error() * stopping_error() + 2 * trust * state_.polish_gain;
  const bool is_new = squared < 2 * lead * (1 - kSameMinimum);
  return options_.target_error && is_new ? std::sqrt(squared) : stopping_error();
}

std::vector<Job> Search::integrate_particles() {
  std::vector<Job> jobs;
  const double lead = state_.members[leader_of(state_)].best_score.objective;
  for (std::size_t index = 0; index < active_members(); ++index) {
    Job& job = jobs.emplace_back(job_for(index, state_.members[index].position));
    job.is_traced = options_.trace_particle == static_cast<int>(index);
    job.is_required = state_.round() == 0 && index == 0;
    job.on_compression = state_.on_compression;
    if (state_.on_compression) {
      job.goal.error = promising_error(lead, kTrustedGain);
      job.goal.resting_error = promising_error(lead, 1);
      job.goal.bar = lead + polish_margin();
      job.goal.tolerance = kCompressedTolerance;
    }
    // A particle that follows another flow is there to be observed all the way to its rest.
    if (!options_.polish) job.goal.bar = std::numeric_limits<double>::infinity();
  }
  run_jobs(jobs);
  for (Job& job : jobs) {
    state_.sweeps += job.outcome.sweeps;
    trajectory_.insert(trajectory_.end(), job.trajectory.begin(), job.trajectory.end());
  }
  return jobs;
}

/// Drops the jobs that do not count.
void Search::run_jobs(std::vector<Job>& jobs) {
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

void Search::update_personal_bests(const std::vector<Job>& jobs) {
  for (const Job& job : jobs) {
    if (!job.outcome.score.is_finite()) continue;
    Member& member = state_.members[job.particle];
    problem_.domain().balance(member.position.data());
    member.stalled = !is_better(job.outcome.score, member.best_score);
    member.unfinished =
        job.outcome.ending == Ending::out_of_work || job.outcome.ending == Ending::reached;
    if (job.outcome.score.objective < member.best_score.objective) {
      member.best = member.position;
      member.best_score = job.outcome.score;
    }
  }
  // Particles that were dropped at a target stand wherever the clock left them.
  for (std::size_t index = jobs.size(); index < state_.members.size(); ++index) {
    state_.members[index].position = state_.members[index].best;
  }
}

bool Search::offer_champion(const Job& job) {
  // A model that meets the target wins even if another has less of a penalty.
  if (job.outcome.ending != Ending::reached &&
      !(job.outcome.score.objective < state_.champion_score.objective)) {
    return false;
  }
  state_.champion = *job.x;
  state_.champion_score = job.outcome.score;
  return true;
}

/// Takes this round's best new minima from the compression to the tensor itself.
void Search::polish_leaders(const std::vector<Job>& jobs) {
  std::vector<const Job*> ranked;
  for (const Job& job : jobs) {
    if (job.outcome.score.is_finite()) ranked.push_back(&job);
  }
  std::ranges::stable_sort(ranked, {}, [](const Job* job) { return job->outcome.score.objective; });
  const double lead = state_.members[leader_of(state_)].best_score.objective;
  std::size_t count = 0;
  for (const Job* found : ranked) {
    const double value = found->outcome.score.objective;
    if (value > lead + polish_margin() || count == kPolishedPerRound) break;
    Minimum minimum{value, sorted_weights(problem_.packing(), *found->x)};
    const auto is_known = [&](const Minimum& known) { return repeats(minimum, known); };
    if (std::ranges::any_of(state_.polished, is_known)) continue;
    Buffer x = *found->x;
    std::vector<Job> polish{job_for(found->particle, x)};
    polish[0].is_required = state_.champion.empty();
    polish[0].goal.sweeps = kPolishSweeps;
    run_jobs(polish);
    state_.polished.push_back(std::move(minimum));
    ++count;
    if (offer_champion(polish[0])) {
      state_.polish_gain = std::max(0.0, value - state_.champion_score.objective);
    }
    if (polish[0].outcome.ending == Ending::reached) break;
  }
}

/// Leaves the compression if it misjudges the tensor, or has long failed to lead to the target.
void Search::review_compression() {
  if (!state_.on_compression || options_.compression == Compression::on || reason_to_stop()) return;
  const bool misjudges = problem_.compressed()->dropped() > 0 &&
                         state_.polish_gain > 0.1 * state_.champion_score.objective;
  if (!misjudges && state_.stagnant_rounds < 10.0 * options_.patience) return;
  state_.on_compression = false;
  state_.stagnant_rounds = 0;
  const std::size_t leader = leader_of(state_);
  for (Member& member : state_.members) member.best_score = {};
  state_.members[leader].best = state_.champion;
  problem_.domain().balance(state_.members[leader].best.data());
  state_.members[leader].best_score = state_.champion_score;
}

/// Brings the champion fully to rest, unless it will not come below `bar`.
void Search::settle_champion(double bar) {
  if (state_.champion.empty()) return;
  Buffer x = state_.champion;
  std::vector<Job> jobs{job_for(0, x)};
  jobs[0].goal.tolerance = kFinalTolerance;
  jobs[0].goal.bar = bar;
  run_jobs(jobs);
  offer_champion(jobs[0]);
}

}  // namespace swarmfac::detail
