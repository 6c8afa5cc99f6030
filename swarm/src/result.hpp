#pragma once

#include "swarm/src/problem.hpp"
#include "swarm/src/state.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::detail {

/// The champion in the user's units, measured afresh on the tensor itself.
Result make_result(const Problem& problem, SwarmState& state, Objective& whole);

/// The exact answer for a tensor that is zero wherever it is observed.
Result zero_result(const Problem& problem);

}  // namespace swarmfac::detail
