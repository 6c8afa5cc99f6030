#include "swarm/src/fit/solve.hpp"

#include "swarm/src/checkpoint/checkpointer.hpp"
#include "swarm/src/fit/result.hpp"
#include "swarm/src/problem/workers.hpp"
#include "swarm/src/search/search.hpp"

namespace swarmfac::detail {
namespace {

Result search_and_measure(const Problem& problem, Crew& crew, const Stopwatch& clock,
                          ThreadEvaluator& local, Evaluator& evaluator, Processes& processes) {
  require_swarm_memory(problem, crew.threads());
  Search search(problem, crew, evaluator, clock);
  std::optional<Checkpointer> checkpointer;
  if (!problem.options().checkpoint.empty()) {
    checkpointer.emplace(problem, crew, clock, processes).restore(search.state());
  }
  const Search::End end = search.run([&](const SwarmState& /*state*/) {
    if (checkpointer) checkpointer->at_barrier(search.state());
  });
  if (checkpointer) checkpointer->finish();
  Result result = make_result(problem, search.state(), local.whole_objective());
  result.summary.stop_reason = end.reason;
  result.summary.has_faint_component = end.has_faint_component;
  if (end.has_faint_component) result.summary.confident = false;
  result.summary.trajectory = std::move(search.trajectory());
  if (checkpointer) checkpointer->annotate(result.summary);
  return result;
}

}  // namespace

Result solve(const Problem& problem, Crew& crew, const Stopwatch& clock, ThreadEvaluator& local,
             Evaluator& evaluator) {
  Processes alone;
  return solve(problem, crew, clock, local, evaluator, alone);
}

Result solve(const Problem& problem, Crew& crew, const Stopwatch& clock, ThreadEvaluator& local,
             Evaluator& evaluator, Processes& processes) {
  Result result = problem.found().norm == 0
                      ? zero_result(problem)
                      : search_and_measure(problem, crew, clock, local, evaluator, processes);
  Summary& summary = result.summary;
  summary.simd_target = kernels::target_name();
  summary.threads = static_cast<int>(crew.threads());
  summary.barrier_idle_seconds = local.idle_seconds();
  summary.passes = problem.passes();
  summary.seconds = clock.seconds();
  return result;
}

}  // namespace swarmfac::detail
