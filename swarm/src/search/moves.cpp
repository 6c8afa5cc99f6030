#include "swarm/src/search/moves.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/search/matching.hpp"
#include "swarm/src/search/mutation.hpp"
#include "swarm/src/search/stopping.hpp"

namespace swarmfac::detail {
namespace {

/// The most components that one mutation draws afresh. Low diversity doubles it.
constexpr double kMutatedShare = 0.33;

template <class Body>
void for_each_member(const Problem& problem, const Crew& crew, std::size_t count,
                     const Body& body) {
  const Packing& packing = problem.packing();
  const auto flops = static_cast<double>(count * packing.size() * (4 * packing.rank() + 300));
  crew.divide(count, 1, flops, [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
    for (std::size_t index = begin; index < end; ++index) body(index);
  });
}

/// v = inertia v + cognitive r1 (personal best - x) + social r2 (global best - x), then x += v.
void fly(const Problem& problem, const Buffer& leader, Random& random, Member& member) {
  const Options& options = problem.options();
  member.velocity.resize(member.position.size());
  match_to(problem.domain(), leader, member.position, member.velocity);
  const Packing& packing = problem.packing();
  const double to_own = options.cognitive * random.uniform();
  const double to_leader = options.social * random.uniform();
  for (const std::size_t mode : problem.domain().free_modes()) {
    for (std::size_t k = packing.offset(mode); k < packing.offset(mode + 1); ++k) {
      double& x = member.position[k];
      double& v = member.velocity[k];
      v = options.inertia * v + to_own * (member.best[k] - x) + to_leader * (leader[k] - x);
      x += v;
    }
  }
  problem.domain().project(member.position.data());
}

/// Returns whether the member was mutated.
bool move_member(const Problem& problem, const SwarmState& state, const Buffer& leader,
                 std::size_t index, Member& member) {
  const Options& options = problem.options();
  if (member.position.empty()) {
    member.position = first_start(problem, index);
    return false;
  }
  if (member.best.empty()) return false;
  Random random = stream(options, Purpose::move, index, state.round());
  if (options.mutation == Mutation::restart) {
    if (!member.unfinished) member.position = random_start(problem, random);
    return false;
  }
  const bool is_crowded = state.history.back().diversity < options.diversity_threshold;
  if (options.mutation == Mutation::components) {
    // The leader is not thrown away while it is still descending.
    if (member.unfinished && &member.best == &leader) return false;
    if (member.stalled) {
      member.position = leader;
      member.velocity = Buffer();
    } else {
      fly(problem, leader, random, member);
    }
    mutate_components(problem.domain(), is_crowded ? 2 * kMutatedShare : kMutatedShare, random,
                      member.position, member.velocity);
    return true;
  }
  fly(problem, leader, random, member);
  if (options.mutation == Mutation::none || !is_crowded) return false;
  const double progress =
      std::min(1.0, 1.0 * state.round() / options.rounds.value_or(kDefaultRounds));
  mutate_entries(problem.domain(), progress, random, member.position);
  return true;
}

}  // namespace

std::size_t leader_of(const SwarmState& state) {
  const auto objective = [](const Member& member) { return member.best_score.objective; };
  return std::ranges::min_element(state.members, {}, objective) - state.members.begin();
}

void update_personal_bests(const Problem& problem, const std::vector<Job>& jobs,
                           SwarmState& state) {
  for (const Job& job : jobs) {
    if (!job.outcome.score.is_finite()) continue;
    Member& member = state.members[job.particle];
    problem.domain().balance(member.position.data());
    member.stalled = !is_better(job.outcome.score, member.best_score);
    member.unfinished =
        job.outcome.ending == Ending::out_of_work || job.outcome.ending == Ending::reached;
    if (job.outcome.score.objective < member.best_score.objective) {
      member.best = member.position;
      member.best_score = job.outcome.score;
    }
  }
  // Particles that were dropped at a target stand wherever the clock left them.
  for (std::size_t index = jobs.size(); index < state.members.size(); ++index) {
    state.members[index].position = state.members[index].best;
  }
}

double match_and_measure_diversity(const Problem& problem, const Crew& crew, SwarmState& state) {
  const Buffer& leader = state.members[leader_of(state)].best;
  std::vector<double> distances(state.members.size());
  for_each_member(problem, crew, state.members.size(), [&](std::size_t index) {
    Buffer& best = state.members[index].best;
    if (best.empty() || &best == &leader) return;
    match_to(problem.domain(), leader, best);
    distances[index] = relative_distance(leader, best);
  });
  const auto count = std::ranges::count_if(
      state.members, [](const Member& member) { return !member.best.empty(); });
  return std::accumulate(distances.begin(), distances.end(), 0.0) /
         static_cast<double>(std::max<std::ptrdiff_t>(count, 1));
}

int move_swarm(const Problem& problem, const Crew& crew, std::size_t active, SwarmState& state) {
  const Buffer& leader = state.members[leader_of(state)].best;
  std::vector<int> mutated(active);
  for_each_member(problem, crew, active, [&](std::size_t index) {
    mutated[index] = move_member(problem, state, leader, index, state.members[index]) ? 1 : 0;
  });
  return std::accumulate(mutated.begin(), mutated.end(), 0);
}

}  // namespace swarmfac::detail
