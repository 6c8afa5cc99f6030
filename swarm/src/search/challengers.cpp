#include "swarm/src/search/challengers.hpp"

#include <algorithm>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/search/collaboration.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/islands.hpp"
#include "swarm/src/search/moves.hpp"

namespace swarmfac::detail {
namespace {

int challenge_width(const Problem& problem, const SwarmState& state) {
  constexpr double kPatiencePerStep = 0.6;
  constexpr double kWidest = 3;
  constexpr double kMostStateBytes = 4e6;
  const Options& options = problem.options();
  if (options.mutation != Mutation::components || options.trace_particle || options.memory ||
      !may_hurry(problem, state) ||
      static_cast<double>(problem.packing().size() * sizeof(double)) > kMostStateBytes)
    return 1;
  const double steps = state.stagnant_rounds / (kPatiencePerStep * options.patience);
  const auto width = static_cast<int>(std::min(1 + steps, kWidest));
  if (options.target_error || width == 1) return width;
  return std::clamp(rounds_to_withstand(problem, state, options.patience) - state.stagnant_rounds,
                    1, width);
}

}  // namespace

Challengers::Challengers(const Problem& problem, const Crew& crew, const SwarmState& state)
    : width_(challenge_width(problem, state)) {
  if (width_ == 1) return;
  const std::size_t island = island_of(state, leader_of(state));
  for (const Member& member : members_of(state, island)) {
    if (member.best.empty() || member.is_pristine) continue;
    for (int k = 1; k < width_; ++k)
      trials_.push_back({static_cast<std::size_t>(&member - state.members.data()), {}});
  }
  const std::vector<double> costs = removal_costs(problem, crew, leader_of(state, island));
  crew.for_each(trials_.size(), move_flops(problem, trials_.size()), [&](std::size_t k) {
    const Member& owner = state.members[trials_[k].owner];
    Member& trial = trials_[k].member;
    trial.position = trial.best = owner.best;
    const std::size_t name = state.members.size() + k;
    Random random = stream(problem.options(), Purpose::move, name, state.round());
    collaborate(problem, crew, state, trials_[k].owner, costs, {}, random, trial);
    lift_start(problem, trial.position);
    trial.best = Buffer();
  });
}

void Challengers::enlist(std::vector<Job>& jobs) {
  for (auto& [owner, member] : trials_) {
    Job job = jobs[owner];
    job.x = &member.position;
    job.spares = std::move(member.spares);
    jobs.push_back(std::move(job));
  }
}

void Challengers::select(std::vector<Job>& jobs, SwarmState& state) {
  const std::size_t members = std::min(jobs.size(), state.members.size());
  for (std::size_t k = 0; members + k < jobs.size(); ++k) {
    const Outcome& outcome = jobs[members + k].outcome;
    auto& [owner, trial] = trials_[k];
    if (outcome.ending != Ending::reached &&
        !(outcome.score.objective < jobs[owner].outcome.score.objective))
      continue;
    jobs[owner].outcome = outcome;
    Member& member = state.members[owner];
    member.position = std::move(trial.position);
    member.velocity = std::move(trial.velocity);
    member.move = trial.move;
  }
  jobs.resize(members);
}

}  // namespace swarmfac::detail
