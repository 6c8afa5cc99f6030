#include "swarm/src/search/audit.hpp"

#include <array>

#include "core/src/data/survey_steps.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/search/evidence.hpp"

namespace swarmfac::detail {
namespace {

/// A model that leaves only noise has filled the gaps well. Of noise, a core keeps little more than
/// its share of the entries.
bool leaves_more_than_noise(const Problem& problem, const Score& score) {
  constexpr double kLeastKept = 0.05;
  const Sketch& sketch = *problem.sketch();
  const double kept = 1 - sketch.dropped / score.squared_error;
  return kept > kLeastKept + 2 * places_in(sketch.core_shape) / problem.observed_entries();
}

/// Descents on a streamed or split tensor take too many passes.
bool needs_audit(const Problem& problem, const SwarmState& state) {
  return is_on_filling(problem, state) && problem.prepared().is_in_memory() &&
         is_confident(problem, state) && leaves_more_than_noise(problem, state.champion_score);
}

}  // namespace

std::optional<Buffer> audit_filling(const Problem& problem, const SwarmState& state,
                                    Budget& budget) {
  if (!needs_audit(problem, state)) return std::nullopt;
  std::array<Buffer, 2> starts;
  std::vector<Job> jobs;
  for (std::size_t k = 0; k < starts.size(); ++k) {
    Random random = stream(problem.options(), Purpose::start, k + 1, state.round() + 1);
    starts[k] = random_start(problem, random);
    jobs.push_back(budget.audit(k % state.members.size(), starts[k]));
  }
  budget.spend(jobs);
  std::optional<Buffer> best;
  double bar =
      state.champion_score.objective - kSameObjective * stake(state.champion_score.objective);
  for (const Job& job : jobs) {
    if (!(job.outcome.score.objective < bar)) continue;
    bar = job.outcome.score.objective;
    best = std::move(*job.x);
  }
  return best;
}

}  // namespace swarmfac::detail
