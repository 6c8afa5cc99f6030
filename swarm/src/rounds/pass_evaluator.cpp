#include "swarm/src/rounds/pass_evaluator.hpp"

#include "swarm/src/problem/starts.hpp"

namespace swarmfac::detail {

PassEvaluator::PassEvaluator(const Problem& problem, const Crew& crew, const Stopwatch& clock,
                             ThreadEvaluator& threads)
    : problem_(problem),
      clock_(clock),
      threads_(threads),
      descent_{
          passes_over(dynamic_cast<const StreamedData&>(problem.whole()), problem.packing(), crew),
          problem.sketch(),
          problem.domain(),
          problem.penalty(),
          problem.options().dynamics,
          crew} {}

void PassEvaluator::run(std::span<Job> jobs) {
  if (jobs.empty() || jobs[0].on_compression) return threads_.run(jobs);
  const Options& options = problem_.options();
  const auto is_interrupted = [&] { return interruption(options, clock_).has_value(); };
  if (is_interrupted()) jobs = jobs.first(jobs[0].is_required ? 1 : 0);
  std::vector<PassTask> tasks;
  for (const Job& job : jobs) {
    tasks.push_back({job.x, job.goal, time_constants(problem_, job.particle)});
  }
  descent_.run(tasks, is_interrupted);
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    Job& job = jobs[k];
    job.outcome = tasks[k].outcome;
    if (job.outcome.ending != Ending::failed) continue;
    Random random = stream(options, Purpose::restart, job.particle, job.round);
    *job.x = random_start(problem_, random);
    ++job.restarts;
  }
}

}  // namespace swarmfac::detail
