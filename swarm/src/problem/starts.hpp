#pragma once

#include "core/src/runtime/random.hpp"
#include "swarm/src/problem/problem.hpp"

namespace swarmfac::detail {

/// What a random stream is for. With the seed, the particle and the round it names the stream.
enum class Purpose : std::uint64_t { start, time_constants, move, restart };

inline Random stream(const Options& options, Purpose purpose, std::size_t particle, int round) {
  return Random(options.seed, 4 * particle + static_cast<std::uint64_t>(purpose),
                static_cast<std::uint64_t>(round));
}

/// Uniform entries in the free modes, with the model at the data's norm.
Buffer random_start(const Problem& problem, Random& random);

/// The start that the options give this particle, or else a random one.
Buffer first_start(const Problem& problem, std::size_t particle);

/// Where the loss needs a model above 0, raises a start's smallest entries.
void lift_start(const Problem& problem, Buffer& x);

std::vector<double> time_constants(const Problem& problem, std::size_t particle);

}  // namespace swarmfac::detail
