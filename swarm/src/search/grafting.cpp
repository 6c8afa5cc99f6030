#include "swarm/src/search/grafting.hpp"

#include <algorithm>
#include <cmath>

#include "swarm/src/search/matching.hpp"

namespace swarmfac::detail {

bool graft(const Domain& domain, const Buffer& donor, Random& random, Buffer& x) {
  constexpr double kSameComponent = 0.9;
  constexpr std::size_t kLeastDiffering = 4;
  constexpr double kNoise = 0.3;
  const Packing& packing = domain.packing();
  const Matrix scores = packed_congruence(packing, x, donor);
  const std::vector<std::size_t> partner = best_assignment(scores);
  struct Candidate {
    std::size_t component;
    double overlap;  ///< with those that have been taken
  };
  std::vector<Candidate> left;
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    if (scores(r, partner[r]) < kSameComponent && !domain.holds(r)) left.push_back({r, 0});
  }
  if (left.size() < kLeastDiffering) return false;
  // From two of them to two thirds, since all would only give the donor.
  const std::size_t count = 2 + random.below(2 * left.size() / 3 - 1);
  auto next = left.begin() + static_cast<std::ptrdiff_t>(random.below(left.size()));
  for (std::size_t taken = 0; taken < count; ++taken) {
    const std::size_t r = next->component;
    packing.copy_component(packing, donor, partner[r], r, x);
    left.erase(next);
    for (auto& [s, overlap] : left) {
      overlap += (std::pow(scores(r, partner[s]), 2) + std::pow(scores(s, partner[r]), 2)) *
                 std::exp(kNoise * random.normal());
    }
    next = std::ranges::max_element(left, {}, &Candidate::overlap);
  }
  domain.project(x.data());
  return true;
}

}  // namespace swarmfac::detail
