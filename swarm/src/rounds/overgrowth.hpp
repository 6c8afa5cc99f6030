#pragma once

#include "core/src/runtime/random.hpp"
#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"

namespace swarmfac::detail {

// A model takes a few steps with spare components beside its own, and then sheds as many. So the
// fit chooses what gives way, once it has seen what the newcomers can do.

/// Whether the constraints hold at any rank, and there is room for a second, larger worker.
bool can_overgrow(const Problem& problem, bool on_compression);

/// Replaces the job's start by what is left, and returns the work in the job's own sweeps.
double overgrow(const Problem& problem, const Crew& crew, Job& job,
                std::span<const double> time_constants, const Watcher& watcher, Random& random);

}  // namespace swarmfac::detail
