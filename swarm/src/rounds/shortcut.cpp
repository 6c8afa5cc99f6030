#include "swarm/src/rounds/shortcut.hpp"

#include <algorithm>

#include "core/src/data/complete/complete_data.hpp"
#include "integrators/src/flows/flow_system.hpp"
#include "swarm/src/problem/pass_descent.hpp"

namespace swarmfac::detail {
namespace {

/// A sweep on the tensor costs at least this many on the compression.
constexpr double kLeastSaving = 25;
/// Most models come to rest within these.
constexpr double kFirstSweeps = 20;
/// A step on the compression, with its pass, costs about this many sweeps.
constexpr double kSweepsPerStep = 2;

Passes passes_in_memory(const Problem& problem, const Crew& crew) {
  const auto measure = [&](std::span<const double* const> models, bool wants_exact) {
    std::vector<Measurement> found;
    for (const double* const x : models)
      found.push_back(measure_on(problem.whole(), problem.packing(), x, wants_exact, crew));
    return found;
  };
  return {measure, problem.whole().costs(problem.packing().rank()).sweep_flops};
}

/// Components that fit noise move where the compression knows nothing, and then sweeps gain more.
bool lags(const Outcome& shortcut, const Outcome& sweeps) {
  const double steps = shortcut.sweeps - 1;
  return steps >= 2 &&
         sweeps.score.objective - shortcut.score.objective < kSweepsPerStep * steps * sweeps.pace;
}

}  // namespace

bool has_shortcut(const Problem& problem, const Job& job) {
  if (!job.goal.is_near_rest || problem.sketch() == nullptr || !problem.prepared().is_in_memory())
    return false;
  const Data& core = *problem.sketch()->data;
  return dynamic_cast<const CompleteData*>(&problem.whole()) != nullptr &&
         dynamic_cast<const CompleteData*>(&core) != nullptr &&
         sweep_flops(problem.whole(), problem.packing()) >=
             kLeastSaving * sweep_flops(core, problem.packing());
}

Outcome settle_by_shortcut(const Problem& problem, const Crew& crew, Particle& particle,
                           const Job& job, std::span<const double> time_constants,
                           const Watcher& watcher) {
  Goal goal = job.goal;
  goal.sweeps = std::min(goal.sweeps, kFirstSweeps);
  const Outcome first = particle.advance(*job.x, time_constants, goal, watcher);
  goal.sweeps = job.goal.sweeps - first.sweeps;
  goal.creep.patient_sweeps -= first.sweeps;
  if (first.ending != Ending::out_of_work || goal.sweeps <= 0) return first;
  PassTask task{job.x, goal, {time_constants.begin(), time_constants.end()}};
  const PassDescent descent{passes_in_memory(problem, crew),
                            problem.sketch(),
                            problem.domain(),
                            problem.penalty(),
                            problem.options().dynamics,
                            crew};
  descent.run({&task, 1}, [&] {
    return (watcher.should_abandon && watcher.should_abandon()) || lags(task.outcome, first);
  });
  Outcome last = particle.advance(*job.x, time_constants, goal, watcher);
  last.sweeps += first.sweeps + task.outcome.sweeps;
  return last;
}

}  // namespace swarmfac::detail
