#pragma once

#include "swarm/src/problem/problem.hpp"

namespace swarmfac::detail {

/// The models' worth of scratch space that a running particle holds.
inline constexpr double kStatesPerWorker = 10;

/// What Options::memory leaves for one kind of scratch space. Infinite without it.
double spare_bytes(const Problem& problem);

/// How many particles may run at once on this data. Where each needs much scratch space, further
/// threads serve the kernels instead.
std::size_t most_workers(const Problem& problem, const Data& data);

/// Throws InputError with the estimate if the swarm and its workers cannot fit in memory.
void require_swarm_memory(const Problem& problem, std::size_t threads);

}  // namespace swarmfac::detail
