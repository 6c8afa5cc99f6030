#include "swarm/src/rounds/overgrowth.hpp"

#include <algorithm>

#include "core/src/model/redundancy.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarm/src/problem/workers.hpp"

namespace swarmfac::detail {
namespace {

/// The `rank` components of x that the others can least stand in for.
Buffer shed(const Packing& grown, const Crew& crew, const Buffer& x, std::size_t rank,
            Random& random) {
  // The costs leave out how the shapes adapt, so close calls are left to chance.
  constexpr double kDoubt = 0.1;
  Point model(grown, crew);
  std::ranges::copy(x, model.edit(0));
  std::vector<double> favour(grown.rank());
  std::ranges::generate(favour, [&] { return std::exp(kDoubt * random.normal()); });
  const std::vector<std::size_t> kept = least_redundant(model, rank, favour);
  const Packing pruned(grown.shape(), rank);
  Buffer left(pruned.size());
  for (std::size_t r = 0; r < rank; ++r) pruned.copy_component(grown, x, kept[r], r, left);
  return left;
}

}  // namespace

bool can_overgrow(const Problem& problem, bool on_compression) {
  constexpr double kMostStateBytes = 2e6;
  constexpr double kMostContractorBytes = 16e6;
  const Options& options = problem.options();
  const Packing& packing = problem.packing();
  // Passes over a streamed or split tensor are planned for one rank of model.
  if (!on_compression && !problem.prepared().is_in_memory()) return false;
  const auto state = static_cast<double>(packing.size() * sizeof(double));
  const double contractor = problem.data(on_compression).costs(packing.rank()).contractor_bytes;
  // Each particle may hold a second worker, of up to twice the rank.
  const double bytes = options.population * 2 * (kStatesPerWorker * state + contractor);
  return problem.domain().has_only_signs() && problem.found().loss.is_squared() &&
         search_precision(options) == Precision::single && state <= kMostStateBytes &&
         contractor <= kMostContractorBytes && bytes <= spare_bytes(problem);
}

double overgrow(const Problem& problem, const Crew& crew, Job& job,
                std::span<const double> time_constants, const Watcher& watcher, Random& random) {
  constexpr double kSweeps = 2;
  // A fresh start's components have yet to form, and are shed by stages.
  constexpr double kFormingSweeps = 6;
  constexpr double kKeptShare = 0.4;
  const Packing& own = problem.packing();
  std::size_t spares = own.rank_of(job.spares);
  Buffer x = own.joined(*job.x, job.spares);
  double work = 0;
  for (double sweeps = job.is_fresh ? kFormingSweeps : kSweeps; spares > 0; sweeps = kSweeps) {
    const Domain domain = problem.domain().reshaped({own.shape(), own.rank() + spares});
    const double cost = static_cast<double>(own.rank() + spares) / static_cast<double>(own.rank());
    Objective objective(problem.data(job.on_compression), domain, problem.penalty(), crew);
    const Goal goal{.sweeps = std::min(sweeps, (job.goal.sweeps - work) / 2),
                    .precision = job.goal.precision,
                    .exact_below = 0};
    Dynamics dynamics = problem.options().dynamics;
    dynamics.stepper = Stepper::split;
    const Outcome outcome =
        make_particle(objective, dynamics)->advance(x, time_constants, goal, watcher);
    work += cost * outcome.sweeps;
    if (outcome.ending == Ending::failed) return work;
    spares = job.is_fresh ? static_cast<std::size_t>(kKeptShare * static_cast<double>(spares)) : 0;
    x = shed(domain.packing(), crew, x, own.rank() + spares, random);
  }
  *job.x = std::move(x);
  return work;
}

}  // namespace swarmfac::detail
