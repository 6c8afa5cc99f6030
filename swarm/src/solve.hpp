#pragma once

#include "swarm/src/thread_evaluator.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::detail {

/// One fit from its first round to its result. The rounds run on `evaluator`, which is `local`
/// itself or spreads them further.
Result solve(const Problem& problem, Crew& crew, const Stopwatch& clock, ThreadEvaluator& local,
             Evaluator& evaluator);

}  // namespace swarmfac::detail
