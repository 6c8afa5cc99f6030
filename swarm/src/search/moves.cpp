#include "swarm/src/search/moves.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/rounds/overgrowth.hpp"
#include "swarm/src/search/collaboration.hpp"
#include "swarm/src/search/flight.hpp"
#include "swarm/src/search/matching.hpp"
#include "swarm/src/search/mutation.hpp"
#include "swarm/src/search/stopping.hpp"

namespace swarmfac::detail {
namespace {

/// What a move spends on average in search of a residual's peak.
constexpr double kFlopsToDraw = 5e5;

/// Returns whether the member was mutated.
bool move_as_in_the_paper(const Problem& problem, const SwarmState& state, Random& random,
                          Member& member) {
  const Options& options = problem.options();
  fly(problem, state.members[leader_of(state)].best, random, member);
  if (options.mutation == Mutation::none || !is_crowded(options, state)) return false;
  const double progress =
      std::min(1.0, 1.0 * state.round() / options.rounds.value_or(kDefaultRounds));
  mutate_entries(problem.domain(), progress, random, member.position);
  return true;
}

/// Local components leave parts of the data to chance, and twice as many leave fewer. Such starts
/// meet a target sooner, but resemble one another too much to be evidence.
bool starts_overgrown(const Problem& problem, const SwarmState& state) {
  const Options& options = problem.options();
  return options.target_error && options.mutation == Mutation::components &&
         problem.whole().has_local_components() && can_overgrow(problem, state.on_compression);
}

void start(const Problem& problem, const SwarmState& state, std::size_t index, Random& random,
           Member& member) {
  const Options& options = problem.options();
  const bool is_first = !state.islands[island_of(state, index)].is_successor;
  const bool is_given = is_first && index < options.starts.size();
  member.position = is_first ? first_start(problem, index) : random_start(problem, random);
  if (is_given) lift_start(problem, member.position);
  if (is_first && !is_given && starts_overgrown(problem, state))
    member.spares = random_start(problem, random);
  member.is_pristine = is_given ? index == 0 : member.spares.empty();
}

double barrier_flops(const Problem& problem, std::size_t members) {
  return static_cast<double>(members * problem.packing().size() *
                             (4 * problem.packing().rank() + 300));
}

}  // namespace

void update_personal_bests(const Problem& problem, const Crew& crew, const std::vector<Job>& jobs,
                           SwarmState& state) {
  credit_moves(jobs, state);
  crew.for_each(jobs.size(), 60 * static_cast<double>(jobs.size() * problem.packing().size()),
                [&](std::size_t index) {
                  const Job& job = jobs[index];
                  if (!job.outcome.score.is_finite()) return;
                  Member& member = state.members[job.particle];
                  problem.domain().balance(member.position.data());
                  member.stalled = !is_better(job.outcome.score, member.best_score);
                  member.unfinished = job.outcome.ending == Ending::out_of_work ||
                                      job.outcome.ending == Ending::reached;
                  if (job.outcome.score.objective < member.best_score.objective) {
                    member.best = member.position;
                    member.best_score = job.outcome.score;
                  }
                });
  // Particles that were dropped at a target stand wherever the clock left them.
  for (std::size_t index = jobs.size(); index < state.members.size(); ++index) {
    state.members[index].position = state.members[index].best;
  }
}

double match_and_measure_diversity(const Problem& problem, const Crew& crew, SwarmState& state) {
  const Buffer& leader = state.members[leader_of(state)].best;
  std::vector<double> distances(state.members.size());
  crew.for_each(state.members.size(), barrier_flops(problem, state.members.size()),
                [&](std::size_t index) {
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

double move_flops(const Problem& problem, std::size_t members) {
  return barrier_flops(problem, members) + kFlopsToDraw * static_cast<double>(members);
}

int move_swarm(const Problem& problem, const Crew& crew, std::size_t active, SwarmState& state) {
  const Options& options = problem.options();
  const bool collaborates = options.mutation == Mutation::components;
  std::vector<Buffer> hybrids(state.members.size());
  std::vector<std::vector<double>> costs(state.islands.size());
  crew.for_each(collaborates ? state.islands.size() : 0, 4 * barrier_flops(problem, active),
                [&](std::size_t island) {
                  costs[island] = removal_costs(problem, crew, leader_of(state, island));
                  pool_components(problem, crew, state, island, hybrids);
                });
  std::vector<int> mutated(active);
  crew.for_each(
      active, state.round() > 0 ? move_flops(problem, active) : barrier_flops(problem, active),
      [&](std::size_t index) {
        Member& member = state.members[index];
        Random random = stream(options, Purpose::move, index, state.round());
        if (member.position.empty()) return start(problem, state, index, random, member);
        if (member.best.empty() || (member.unfinished && options.mutation == Mutation::restart))
          return;
        if (options.mutation == Mutation::restart) {
          member.position = random_start(problem, random);
          member.is_pristine = true;
          return;
        }
        const bool was_mutated =
            collaborates ? collaborate(problem, crew, state, index, costs[island_of(state, index)],
                                       std::move(hybrids[index]), random, member)
                         : move_as_in_the_paper(problem, state, random, member);
        lift_start(problem, member.position);
        mutated[index] = was_mutated ? 1 : 0;
      });
  return std::accumulate(mutated.begin(), mutated.end(), 0);
}

}  // namespace swarmfac::detail
