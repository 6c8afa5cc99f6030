#pragma once

#include <optional>
#include <string>
#include <vector>

#include "swarm/src/checkpoint/archive.hpp"
#include "swarm/src/problem/problem.hpp"

namespace swarmfac::detail {

struct Trait {
  std::string name;
  std::string value;
};

inline void visit(Archive& archive, Trait& trait) { archive(trait.name, trait.value); }

/// What makes two runs the same fit.
using Identity = std::vector<Trait>;

/// The shape, the fingerprints of the data and the starts, and the options that shape the search.
Identity identify(const Problem& problem, const Crew& crew);
/// The same, given the data's fingerprint.
Identity identify(const Shape& shape, std::uint64_t print, const Options& options,
                  const Crew& crew);

struct Difference {
  std::string name;
  std::string ours;
  std::string theirs;
};

/// An option that `theirs` lacks is younger than it, and so had its default there.
std::optional<Difference> first_difference(const Identity& ours, const Identity& theirs);

}  // namespace swarmfac::detail
