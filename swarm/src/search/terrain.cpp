#include "swarm/src/search/terrain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "swarm/src/problem/locality.hpp"
#include "swarm/src/search/audit.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/islands.hpp"
#include "swarm/src/search/matching.hpp"
#include "swarm/src/search/moves.hpp"
#include "swarm/src/search/stopping.hpp"

namespace swarmfac::detail {
namespace {

/// At rest on a compression, which is only roughly the tensor.
constexpr double kCompressedTolerance = 6e-5;

constexpr std::size_t kPolishedPerRound = 4;
// Shares of what polishing last gained: that it leaves undone, by which minima often swap order,
// and that it will gain again.
constexpr double kUnpolishedGain = 0.02;
constexpr double kOftenSwappedGain = 0.25;
constexpr double kTrustedGain = 0.8;
/// Of the objective: what settling may gain in any case without casting doubt on the search.
constexpr double kUnexpectedGain = 2e-3;
/// Of the objective: how much too high a filling may put another minimum.
constexpr double kMisjudgedByFilling = 5e-3;
/// Of the objective: how much too low a filling may put the best one.
constexpr double kFlatteredByFilling = 0.01;

/// Whether `found` has the components of `known`, and has come no lower with them.
bool repeats(const Minimum& found, const Minimum& known) {
  return found.objective >= known.objective * (1 - kSameMinimum) && have_same_weights(found, known);
}

/// Threads gain little within such a pass, so they take a model each.
bool has_short_passes(const Problem& problem) {
  constexpr double kShortSweepFlops = 5e8;
  return problem.whole().costs(problem.packing().rank()).sweep_flops < kShortSweepFlops;
}

/// Whether the compression is wrong about the champion.
bool is_misjudged(const Problem& problem, const SwarmState& state) {
  if (state.champion.empty()) return false;
  const Sketch& sketch = *problem.sketch();
  const double objective = state.champion_score.objective;
  return (sketch.dropped > 0 && state.polish_gain > 0.1 * objective) ||
         (sketch.is_anchored && state.origin.objective < (1 - kFlatteredByFilling) * objective) ||
         is_too_local_for(sketch, problem.packing(), state.champion);
}

}  // namespace

void leave_compression(const Problem& problem, SwarmState& state) {
  state.on_compression = false;
  state.stagnant_rounds = 0;
  state.visits.clear();
  state.pristine_descents = 0;
  for (Member& member : state.members) {
    if (!member.best.empty()) member.position = std::move(member.best);
    member = {.position = std::move(member.position), .velocity = {}, .best = {}, .best_score = {}};
  }
  for (Island& island : state.islands)
    island = {.search = island.search,
              .is_successor = island.is_successor,
              .legacy = std::move(island.legacy)};
  if (state.champion.empty()) return;
  state.origin = minimum_at(problem.whole(), problem.packing(), state.champion,
                            state.champion_score.objective);
}

Terrain::Terrain(const Problem& problem, Budget& budget, SwarmState& state)
    : problem_(problem), options_(problem.options()), budget_(budget), state_(state) {
  state_.on_compression = problem.sketch() != nullptr;
}

/// Two minima can swap order under compression, by up to what polishing gains. A search for a
/// target can risk a miss, since it goes on. A filling also favours its anchor, by more than the
/// gain there can show.
double Terrain::polish_margin() const {
  const bool is_filled = problem_.sketch()->is_anchored && state_.champion_score.is_finite();
  return std::max((options_.target_error ? kOftenSwappedGain : 1) * state_.polish_gain,
                  is_filled ? kMisjudgedByFilling * state_.champion_score.objective : 0);
}

/// The error on the compression from which polishing should reach the target, if it gains the share
/// `trust` of what it last did. If the leader is there already, the guess has proved wrong.
double Terrain::promising_error(double lead, double trust) const {
  const double squared =
      stopping_error(problem_) * stopping_error(problem_) + 2 * trust * state_.polish_gain;
  const bool is_new = squared < 2 * lead * (1 - kSameMinimum);
  return options_.target_error && is_new ? std::sqrt(squared) : stopping_error(problem_);
}

Job Terrain::place(Job job) const {
  job.on_compression = state_.on_compression;
  if (!job.on_compression) return job;
  const double lead = state_.members[leader_of(state_)].best_score.objective;
  job.goal.error = promising_error(lead, kTrustedGain);
  job.goal.resting_error = promising_error(lead, 1);
  job.goal.tolerance = options_.target_error ? kCompressedTolerance / 2 : kCompressedTolerance;
  job.goal.exact_below = 0;
  if (options_.polish) job.goal.bar += polish_margin() / 2;
  return job;
}

void Terrain::confirm(const std::vector<Job>& jobs) {
  if (state_.on_compression) return polish_leaders(jobs);
  for (const Job& job : jobs) {
    if (offer_champion(job)) state_.origin = minimum_of(problem_, job);
  }
}

/// A few sweeps of polishing end a little above the minimum, and not always by as much.
bool Terrain::has_progressed(const Score& before) const {
  const double gain = before.objective - state_.champion_score.objective;
  const bool has_crept = before.is_finite() && gain < kSameObjective * stake(before.objective);
  if (has_crept && options_.mutation == Mutation::components) return false;
  Score champion = state_.champion_score;
  if (state_.on_compression) champion.objective += kUnpolishedGain * state_.polish_gain;
  return is_better(champion, before);
}

void Terrain::review() {
  if (options_.target_error && options_.polish && state_.stagnant_rounds == 1 &&
      !reason_to_stop(problem_, state_)) {
    settle_champion(stopping_error(problem_) * stopping_error(problem_) / 2);
  }
  if (is_beyond_compression()) settle_champion();
  review_compression();
}

/// A core in single precision cannot tell such a fit from an exact one, but settling may reach
/// that.
bool Terrain::is_beyond_compression() const {
  constexpr double kUnresolved = 1e-12;
  return state_.on_compression && options_.polish && state_.stagnant_rounds == 0 &&
         state_.champion_score.squared_error < kUnresolved && !reason_to_stop(problem_, state_);
}

bool Terrain::offer_champion(const Job& job) {
  // A model that meets the target wins even if another has less of a penalty.
  if (job.outcome.ending != Ending::reached &&
      !(job.outcome.score.objective < state_.champion_score.objective)) {
    return false;
  }
  state_.champion = *job.x;
  state_.champion_score = job.outcome.score;
  return true;
}

/// At too high a rank, minima differ in the bits of noise that their spare components fit. Where
/// the models are so alike, the tensor cannot tell them apart either.
bool Terrain::is_twin_of_leader(const Job& found) const {
  const Member& leader = state_.members[leader_of(state_)];
  return !leader.best.empty() && !is_better(found.outcome.score, leader.best_score) &&
         squared_model_distance(problem_.packing(), leader.best, *found.x) / 2 <
             2 * kSameObjective * stake(leader.best_score.objective);
}

/// Takes this round's best new minima from the compression to the tensor itself.
void Terrain::polish_leaders(const std::vector<Job>& jobs) {
  std::vector<const Job*> ranked;
  for (const Job& job : jobs) {
    if (job.outcome.score.is_finite()) ranked.push_back(&job);
  }
  std::ranges::stable_sort(ranked, {}, [](const Job* job) { return job->outcome.score.objective; });
  if (ranked.empty()) return;
  const double lead = std::min(state_.members[leader_of(state_)].best_score.objective,
                               ranked.front()->outcome.score.objective);
  const std::size_t most = state_.polished.size() + kPolishedPerRound;
  std::vector<const Job*> waiting;
  for (const Job* found : ranked) {
    const double value = found->outcome.score.objective;
    if (value > lead + polish_margin() || state_.polished.size() == most) break;
    const Minimum minimum = minimum_of(problem_, *found);
    const auto is_known = [&](const Minimum& known) { return repeats(minimum, known); };
    if (std::ranges::any_of(state_.polished, is_known) || is_twin_of_leader(*found)) continue;
    state_.polished.push_back(minimum);
    waiting.push_back(found);
    // The first champion sets the margin for the rest.
    if (!state_.champion.empty() && (problem_.polishes_together() || has_short_passes(problem_)))
      continue;
    if (polish(std::exchange(waiting, {}))) return;
  }
  if (!waiting.empty()) polish(waiting);
}

/// The finds' minima are the last that are listed as polished.
bool Terrain::polish(const std::vector<const Job*>& finds) {
  std::vector<Buffer> models(finds.size());
  std::vector<Job> jobs;
  for (std::size_t k = 0; k < finds.size(); ++k) {
    models[k] = *finds[k]->x;
    jobs.push_back(budget_.polish(finds[k]->particle, models[k]));
  }
  budget_.spend(jobs);
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    if (!offer_champion(jobs[k])) continue;
    state_.origin = state_.polished[state_.polished.size() - finds.size() + k];
    state_.polish_gain = std::max(0.0, state_.origin.objective - state_.champion_score.objective);
  }
  return jobs.back().outcome.ending == Ending::reached;
}

/// Leaves the compression if it misjudges the tensor, or has long failed to lead to the target.
void Terrain::review_compression() {
  if (!state_.on_compression || options_.compression == Compression::on ||
      reason_to_stop(problem_, state_))
    return;
  if (is_misjudged(problem_, state_) || state_.stagnant_rounds >= 10.0 * options_.patience)
    go_on_without_compression();
}

/// The first descents on a compression that has misled are no evidence. New ones can end the search
/// in a round or two, where the old particles would have to wait out the longest patience.
void Terrain::go_on_without_compression() {
  leave_compression(problem_, state_);
  if (options_.mutation == Mutation::components && !options_.target_error &&
      !state_.champion.empty())
    found_islands_anew(state_);
}

bool Terrain::settle_and_doubt() {
  const double before = state_.champion_score.objective;
  settle_champion();
  const double expected =
      std::max(state_.on_compression ? state_.polish_gain / 2 : 0, kUnexpectedGain * before);
  if (!(before - state_.champion_score.objective > expected)) {
    std::optional<Buffer> better = audit_filling(problem_, state_, budget_);
    if (!better) return false;
    settle_rival(*better);
  }
  state_.visits.clear();
  if (!state_.on_compression || options_.compression == Compression::on) return false;
  go_on_without_compression();
  return true;
}

void Terrain::settle_champion(double bar) {
  if (state_.champion.empty()) return;
  Buffer x = state_.champion;
  settle(x, bar);
}

void Terrain::settle_rival(Buffer& x) {
  const Score before = state_.champion_score;
  settle(x, before.objective);
  if (is_better(state_.champion_score, before)) state_.visits.clear();
}

void Terrain::settle(Buffer& x, double bar) {
  std::vector<Job> jobs{budget_.settling(x, bar)};
  budget_.spend(jobs);
  offer_champion(jobs[0]);
}

}  // namespace swarmfac::detail
