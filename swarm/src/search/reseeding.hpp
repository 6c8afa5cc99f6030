#pragma once

#include <span>

#include "core/src/runtime/random.hpp"
#include "swarm/src/problem/problem.hpp"

namespace swarmfac::detail {

/// Starts these components afresh, each at an entry that the model falls far short of, with the
/// wavelet around it. A sweep turns that into the residual's clipped fibres through the entry.
void reseed_from_residual(const Problem& problem, std::span<const std::size_t> components,
                          Random& random, Buffer& x);

/// So many further components for x, started in the same way, and packed on their own.
Buffer seed_spares(const Problem& problem, const Buffer& x, std::size_t count, Random& random);

/// Replaces one component by a part of another, which the wavelet cuts off it.
void split_component(const Domain& domain, std::size_t source, std::size_t target, Random& random,
                     Buffer& x);

}  // namespace swarmfac::detail
