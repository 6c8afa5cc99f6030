#pragma once

#include "swarm/src/rounds/processes.hpp"
#include "swarm/src/rounds/thread_evaluator.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::detail {

/// One fit from its first round to its result. The rounds run on `evaluator`, which is `local`
/// itself or spreads them further.
Result solve(const Problem& problem, Crew& crew, const Stopwatch& clock, ThreadEvaluator& local,
             Evaluator& evaluator);

/// The same, as one of several processes that run the fit together.
Result solve(const Problem& problem, Crew& crew, const Stopwatch& clock, ThreadEvaluator& local,
             Evaluator& evaluator, Processes& processes);

}  // namespace swarmfac::detail
