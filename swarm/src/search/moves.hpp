#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/search/islands.hpp"

namespace swarmfac::detail {

void update_personal_bests(const Problem& problem, const Crew& crew, const std::vector<Job>& jobs,
                           SwarmState& state);

/// Matches the personal bests to the leader's and returns their mean relative distance from it.
double match_and_measure_diversity(const Problem& problem, const Crew& crew, SwarmState& state);

/// About what it takes to move this many members.
double move_flops(const Problem& problem, std::size_t members);

/// Gives the first `active` members their starts for the coming round: the PSO move, then mutation.
/// Returns how many were mutated.
int move_swarm(const Problem& problem, const Crew& crew, std::size_t active, SwarmState& state);

}  // namespace swarmfac::detail
