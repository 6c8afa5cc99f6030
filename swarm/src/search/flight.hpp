#pragma once

#include "core/src/runtime/random.hpp"
#include "swarm/src/problem/problem.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

/// v = inertia v + cognitive r1 (personal best - x) + social r2 (leader - x), then x += v.
void fly(const Problem& problem, const Buffer& leader, Random& random, Member& member);

inline bool is_crowded(const Options& options, const SwarmState& state) {
  return state.history.back().diversity < options.diversity_threshold;
}

}  // namespace swarmfac::detail
