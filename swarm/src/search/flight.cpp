#include "swarm/src/search/flight.hpp"

#include "swarm/src/search/matching.hpp"

namespace swarmfac::detail {

void fly(const Problem& problem, const Buffer& leader, Random& random, Member& member) {
  const Options& options = problem.options();
  member.is_pristine = false;
  member.velocity.resize(member.position.size());
  match_to(problem.domain(), leader, member.position, member.velocity);
  const Packing& packing = problem.packing();
  const double to_own = options.cognitive * random.uniform();
  const double to_leader = options.social * random.uniform();
  for (const std::size_t mode : problem.domain().free_modes()) {
    for (std::size_t k = packing.offset(mode); k < packing.offset(mode + 1); ++k) {
      double& x = member.position[k];
      double& v = member.velocity[k];
      v = options.inertia * v + to_own * (member.best[k] - x) + to_leader * (leader[k] - x);
      x += v;
    }
  }
  problem.domain().project(member.position.data());
}

}  // namespace swarmfac::detail
