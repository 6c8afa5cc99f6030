#pragma once

#include "core/src/runtime/random.hpp"
#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

// The moves under Mutation::components. A particle sees only its own island.

/// As Hybrid::removal_costs(), for an island's leader. Empty while it has none.
std::vector<double> removal_costs(const Problem& problem, const Crew& crew, const Member& leader);

/// If the components that the island has just found or keeps make a better model than its leader,
/// puts that in `hybrids` for one of its members.
void pool_components(const Problem& problem, const Crew& crew, const SwarmState& state,
                     std::size_t island, std::vector<Buffer>& hybrids);

/// Notes which moves have bettered their islands' leaders.
void credit_moves(const std::vector<Job>& jobs, SwarmState& state);

/// Gives the member at `index` its next start: the hybrid if there is one. `costs` are its
/// leader's. Returns whether it mutated.
bool collaborate(const Problem& problem, const Crew& crew, const SwarmState& state,
                 std::size_t index, const std::vector<double>& costs, Buffer hybrid, Random& random,
                 Member& member);

}  // namespace swarmfac::detail
