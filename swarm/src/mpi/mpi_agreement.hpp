#pragma once

#include "core/src/runtime/crew.hpp"
#include "swarm/src/mpi/mpi_ranks.hpp"
#include "swarmfac/options.hpp"

// Each check throws InputError on all ranks, naming the first difference.

namespace swarmfac::detail {

/// Ranks must agree on more than a checkpoint and its heir, since they also stop together.
void require_same_fit(const TensorView& own, const Shape& shape, const Options& options,
                      const Crew& crew, Ranks& ranks);

/// For ranks that should hold the same entries, at the same origin, of a tensor with this norm. The
/// first of them has the number `first_name`.
void require_same_entries(const TensorView& own, const Shape& origin, double norm, const Crew& crew,
                          Ranks& ranks, std::size_t first_name);

}  // namespace swarmfac::detail
