#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/search/state.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::detail {

/// The champion in the user's units, measured afresh on the tensor itself.
Result make_result(const Problem& problem, SwarmState& state, Objective& whole);

/// The exact answer for a tensor that is zero wherever it is observed.
Result zero_result(const Problem& problem);

}  // namespace swarmfac::detail
