#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"

namespace swarmfac::detail {

// A model in a long valley takes hundreds of sweeps to settle. The compression knows the valley's
// shape, so most of them can be taken on it, with the tensor's gradient put in now and then.

/// Whether the job settles a model, on a complete tensor in memory that dwarfs its compression.
bool has_shortcut(const Problem& problem, const Job& job);

/// As the particle's advance(), which still takes the first steps and the last.
Outcome settle_by_shortcut(const Problem& problem, const Crew& crew, Particle& particle,
                           const Job& job, std::span<const double> time_constants,
                           const Watcher& watcher);

}  // namespace swarmfac::detail
