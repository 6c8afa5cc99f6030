#pragma once

#include <span>

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

// Only searches that share no ancestor confirm each other, so the swarm is divided into islands.
// Each is a run of members, and its leader is their global best.

/// One under the paper's mutations, whose particles all follow one leader.
std::size_t island_count(const Options& options);

std::size_t island_of(const SwarmState& state, std::size_t member);
std::span<const Member> members_of(const SwarmState& state, std::size_t island);

/// The member with the lowest personal best, of an island and of the swarm.
const Member& leader_of(const SwarmState& state, std::size_t island);
std::size_t leader_of(const SwarmState& state);

/// Divides a swarm that has no islands. If it has searched already, they all count as one search.
void found_islands(const Options& options, SwarmState& state);

/// Notes which islands have gained in a round. One that has come to rest and does not lead ends: it
/// leaves its best to the leading island, and its particles begin a new search.
void review_islands(SwarmState& state);

/// Ends all searches. The first member goes on from the champion, and the others start afresh.
void found_islands_anew(SwarmState& state);

}  // namespace swarmfac::detail
