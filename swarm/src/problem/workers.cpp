#include "swarm/src/problem/workers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "swarm/src/problem/memory_cap.hpp"

namespace swarmfac::detail {

double spare_bytes(const Problem& problem) {
  const double cap = problem.options().memory.value_or(std::numeric_limits<double>::infinity());
  return (cap - problem.prepared().bytes) / 4;
}

std::size_t most_workers(const Problem& problem, const Data& data) {
  constexpr double kLeastAllowance = 128e6;
  const double allowance =
      std::min(std::max(kLeastAllowance, problem.prepared().bytes / 4), spare_bytes(problem));
  const double workers =
      allowance / std::max(1.0, data.costs(problem.packing().rank()).contractor_bytes);
  return static_cast<std::size_t>(std::clamp(workers, 1.0, 1e9));
}

void require_swarm_memory(const Problem& problem, std::size_t threads) {
  constexpr double kStatesPerMember = 3;
  const Packing& packing = problem.packing();
  const auto order = static_cast<double>(packing.order());
  const double state = 8 * static_cast<double>(packing.size());
  const double squares = 8 * static_cast<double>(packing.square_size()) * order * (7 + order / 2);
  const double population = problem.options().population;
  const double workers = std::min(
      population, static_cast<double>(std::min(
                      threads, most_workers(problem, problem.data(problem.sketch() != nullptr)))));
  // On a compression the leaders visit the tensor itself one at a time.
  const double whole = problem.whole().costs(packing.rank()).contractor_bytes *
                       (problem.sketch() == nullptr ? workers : 1);
  // What the caller holds already counts only against a cap.
  const double tensor = problem.options().memory ? problem.prepared().bytes : 0;
  require_within_cap(
      (kStatesPerMember * population + kStatesPerWorker * workers) * state + workers * squares +
          whole + tensor,
      problem.options(),
      fmt::format("a fit of a {} tensor at rank {} with population {}", to_string(packing.shape()),
                  packing.rank(), problem.options().population));
}

}  // namespace swarmfac::detail
