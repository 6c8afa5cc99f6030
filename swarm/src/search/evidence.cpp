#include "swarm/src/search/evidence.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "integrators/src/flows/flow_system.hpp"
#include "swarm/src/search/islands.hpp"
#include "swarm/src/search/matching.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kSameWeight = 0.02;  ///< as a share of the largest
/// Of the stake. A descent stops short of its minimum, so with equal weights this is close enough.
constexpr double kCloseObjective = 3e-4;
/// Fewer descents than this say nothing of a basin's size.
constexpr int kEnoughDescents = 6;
constexpr int kEnoughFinds = 3;
constexpr double kWideBasin = 0.25;
/// Visits further above the champion's origin are forgotten.
constexpr double kCloseToLead = 5e-3;
/// So many rivals hint at further ones, too narrow to have been seen.
constexpr int kCrowd = 4;

bool is_same_minimum(const Minimum& one, const Minimum& other) {
  const double difference = std::abs(one.objective - other.objective) / stake(one.objective);
  return difference <= kSameObjective ||
         (difference <= kCloseObjective && have_same_weights(one, other));
}

/// The minima close to the champion, with other components, up to a crowd.
int count_rivals(const SwarmState& state) {
  std::vector<const Minimum*> known{&state.origin};
  for (const Visit& visit : state.visits) {
    if (std::ssize(known) > kCrowd) break;
    const auto is_alike = [&](const Minimum* other) {
      return have_same_weights(visit.minimum, *other);
    };
    if (!is_same_minimum(visit.minimum, state.origin) && std::ranges::none_of(known, is_alike))
      known.push_back(&visit.minimum);
  }
  return static_cast<int>(known.size()) - 1;
}

}  // namespace

bool is_on_filling(const Problem& problem, const SwarmState& state) {
  return state.on_compression && problem.sketch()->is_anchored;
}

Minimum minimum_at(const Data& data, const Packing& packing, const Buffer& x, double objective) {
  std::optional<std::vector<double>> seen = data.seen_energies(packing, x);
  if (!seen) return {objective, sorted_weights(packing, x)};
  for (double& weight : *seen) weight = std::sqrt(std::max(weight, 0.0));
  std::ranges::sort(*seen);
  return {objective, std::move(*seen)};
}

Minimum minimum_of(const Problem& problem, const Job& job) {
  return minimum_at(problem.data(job.on_compression), problem.packing(), *job.x,
                    job.outcome.score.objective);
}

bool have_same_weights(const Minimum& one, const Minimum& other) {
  return std::ranges::equal(one.weights, other.weights, [&](double a, double b) {
    return std::abs(a - b) <= kSameWeight * other.weights.back();
  });
}

void record_visits(const Problem& problem, const Crew& crew, const std::vector<Job>& jobs,
                   SwarmState& state) {
  const double bar = state.origin.weights.empty()
                         ? std::numeric_limits<double>::infinity()
                         : state.origin.objective + kCloseToLead * stake(state.origin.objective);
  std::vector<Minimum> minima(jobs.size());
  crew.for_each(jobs.size(), 20 * static_cast<double>(jobs.size() * problem.packing().size()),
                [&](std::size_t k) {
                  if (jobs[k].outcome.score.objective <= bar)
                    minima[k] = minimum_of(problem, jobs[k]);
                });
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    const Job& job = jobs[k];
    const Ending ending = job.outcome.ending;
    if (!job.outcome.score.is_finite() || ending == Ending::abandoned ||
        ending == Ending::out_of_work)
      continue;
    const bool was_pristine = std::exchange(state.members[job.particle].is_pristine, false);
    state.pristine_descents += was_pristine ? 1 : 0;
    if (minima[k].weights.empty()) continue;
    const Island& island = state.islands[island_of(state, job.particle)];
    Visit visit{std::move(minima[k]), island.search, was_pristine};
    const auto is_repeated = [&](const Visit& earlier) {
      const bool is_own =
          earlier.search == visit.search && earlier.minimum.objective <= visit.minimum.objective;
      const bool is_inherited = earlier.is_bequeathed && !island.legacy.empty();
      return (is_own || is_inherited) && is_same_minimum(earlier.minimum, visit.minimum);
    };
    if (was_pristine || std::ranges::none_of(state.visits, is_repeated))
      state.visits.push_back(std::move(visit));
  }
  std::erase_if(state.visits, [&](const Visit& visit) { return visit.minimum.objective > bar; });
}

Evidence weigh_evidence(const SwarmState& state) {
  if (state.champion.empty()) return {};
  int descents = 0;
  std::set<int> islands;
  for (const Visit& visit : state.visits) {
    if (!is_same_minimum(visit.minimum, state.origin)) continue;
    descents += visit.was_pristine ? 1 : 0;
    islands.insert(visit.search);
  }
  const int island_finds = std::max(1, static_cast<int>(islands.size()));
  const double basin =
      state.pristine_descents < kEnoughDescents ? 0 : 1.0 * descents / state.pristine_descents;
  if (descents < island_finds) return {basin, state.island_searches, island_finds};
  return {basin, state.pristine_descents, descents};
}

bool is_rugged(const SwarmState& state) {
  return state.pristine_descents >= kEnoughDescents && weigh_evidence(state).basin < kWideBasin;
}

bool may_hurry(const Problem& problem, const SwarmState& state) {
  constexpr double kCostlySweep = 4e6;
  return !state.on_compression ||
         sweep_flops(problem.data(true), problem.packing()) >= kCostlySweep;
}

// A wide basin needs little challenge. A champion that took collaboration shows that there is more
// to find, and the more components it has, the more ways there are to change them: most of all if
// no other search has come to it. On a filling, all starts may meet only because it favours their
// minimum. The more minima lie just above the champion, the likelier another lies just below.
int rounds_to_withstand(const Problem& problem, const SwarmState& state, int patience) {
  const Evidence evidence = weigh_evidence(state);
  const auto rank = static_cast<double>(problem.packing().rank());
  double share =
      evidence.finds > 1 ? std::clamp(rank / 12, 1.5, 3.0) : std::clamp(rank / 7.5, 1.5, 4.0);
  if (evidence.basin >= kWideBasin && evidence.finds >= kEnoughFinds) share = 0.6;
  if (evidence.basin >= 0.5) share = 0.3;
  if (evidence.basin == 1) share = 0.1;
  if (is_on_filling(problem, state)) share = std::max(share, 0.6);
  if (const int rivals = count_rivals(state); rivals > 0)
    share = std::max(share, 0.3 + 0.3 * rivals);
  return static_cast<int>(std::min(std::ceil(share * patience - 1e-9), 2e9));
}

bool is_confident(const Problem& problem, const SwarmState& state) {
  const Evidence evidence = weigh_evidence(state);
  const int rivals = count_rivals(state);
  // A filling can move a minimum by as much as a rival lies above, or smooth it away.
  if (rivals > 0 && is_on_filling(problem, state)) return false;
  // Among a crowd, the moves of all islands can lead down the same funnel.
  if (rivals == kCrowd && evidence.basin < 0.5) return false;
  // Islands that come to one fit through many moves may share a blind spot, so it takes one more.
  int needed = evidence.basin >= kWideBasin ? kEnoughFinds : kEnoughFinds + 1;
  // A compression gives all searches the same one, since it can put close minima in the wrong
  // order.
  if (state.on_compression && rivals > 0) needed = 2 * kEnoughFinds;
  return evidence.finds >= needed &&
         state.stagnant_rounds >= rounds_to_withstand(problem, state, Options().patience);
}

}  // namespace swarmfac::detail
