#include "swarm/src/solve.hpp"

#include "swarm/src/result.hpp"
#include "swarm/src/search.hpp"

namespace swarmfac::detail {
namespace {

Result search_and_measure(const Problem& problem, Crew& crew, const Stopwatch& clock,
                          ThreadEvaluator& local, Evaluator& evaluator) {
  require_swarm_memory(problem, crew.threads());
  Search search(problem, crew, evaluator, clock);
  const StopReason reason = search.run([](const SwarmState& /*state*/) {});
  Result result = make_result(problem, search.state(), local.whole_objective());
  result.summary.stop_reason = reason;
  result.summary.trajectory = std::move(search.trajectory());
  return result;
}

}  // namespace

Result solve(const Problem& problem, Crew& crew, const Stopwatch& clock, ThreadEvaluator& local,
             Evaluator& evaluator) {
  Result result = problem.found().norm == 0
                      ? zero_result(problem)
                      : search_and_measure(problem, crew, clock, local, evaluator);
  Summary& summary = result.summary;
  summary.simd_target = kernels::target_name();
  summary.threads = static_cast<int>(crew.threads());
  summary.barrier_idle_seconds = local.idle_seconds();
  summary.seconds = clock.seconds();
  return result;
}

}  // namespace swarmfac::detail
