#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <array>

#include "swarm/src/checkpoint/identity.hpp"
#include "swarm/src/fit/solve.hpp"
#include "swarm/src/mpi/mpi_evaluator.hpp"
#include "swarm/src/rounds/threads.hpp"
#include "swarm/src/search/stopping.hpp"
#include "swarmfac/mpi.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::detail {
namespace {

/// How many ranks, this one included, may run on any of this one's cores.
std::size_t ranks_on_own_cores(Ranks& ranks) {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  MPI_Get_processor_name(name.data(), &length);
  std::string node(name.data());
  std::vector<int> cores;
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    for (int core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &allowed)) cores.push_back(core);
    }
  }
  const auto overlaps = [&](const std::string& place) {
    std::string other_node;
    std::vector<int> other_cores;
    from_bytes(place, other_node, other_cores);
    return other_node == node &&
           (cores.empty() || std::ranges::find_first_of(cores, other_cores) != cores.end());
  };
  return std::ranges::count_if(ranks.exchange(to_bytes(node, cores)), overlaps);
}

/// Left to themselves, ranks that share cores would each start a thread on every one.
Options with_fair_threads(Options options, Ranks& ranks) {
  const std::size_t sharers = ranks_on_own_cores(ranks);
  if (options.threads || options.use_caller_arena) return options;
  std::size_t available = 1;
  with_threads(options, [&](const Crew& crew) { available = crew.threads(); });
  options.threads = static_cast<int>(std::max<std::size_t>(1, available / sharers));
  return options;
}

/// Equal values give equal bits only if they are summed in the same order.
std::string storage_of(const TensorView& tensor) {
  const auto* const dense = std::get_if<DenseView>(&tensor);
  if (dense == nullptr) return "sparse";
  return fmt::format("dense with {}-byte entries in {} order", size_of(dense->type),
                     dense->layout == Layout::c ? "C" : "Fortran");
}

/// Ranks must agree on more than a checkpoint and its heir, since they also stop together.
void require_same_fit(const Problem& problem, const Crew& crew, Ranks& ranks) {
  const Options& options = problem.options();
  Identity own = identify(problem, crew);
  own.push_back({"tensor storage", storage_of(problem.prepared().view)});
  own.push_back({"instruction set", kernels::target_name()});
  own.push_back({"sort_components", options.sort_components ? "true" : "false"});
  for (const OptionInfo& info : option_table()) {
    if (info.shapes_search || info.name == "threads" || info.name == "time_limit") continue;
    own.push_back({std::string(info.name), get_option(options, info.name)});
  }
  own.push_back({"limit on rounds", std::to_string(round_limit(options))});
  Identity first;
  from_bytes(ranks.from_first(to_bytes(own)), first);
  if (const auto difference = first_difference(own, first)) {
    throw InputError(fmt::format("its {} is {}, but that of MPI rank 0 is {}", difference->name,
                                 difference->ours, difference->theirs));
  }
}

Result fit_on(Ranks& ranks, const TensorView& tensor, const Options& given) {
  const Stopwatch clock;
  validate(given, shape_of(tensor));
  const Options options = with_fair_threads(given, ranks);
  Result result;
  with_threads(options, [&](Crew& crew) {
    const Prepared prepared(tensor, options, crew);
    const Problem problem(prepared, options);
    if (ranks.count() > 1) require_same_fit(problem, crew, ranks);
    ThreadEvaluator threads(problem, crew, clock);
    MpiEvaluator evaluator(ranks, threads);
    result = solve(problem, crew, clock, threads, evaluator, ranks);
  });
  return result;
}

}  // namespace
}  // namespace swarmfac::detail

namespace swarmfac::mpi {

Result fit(MPI_Comm communicator, const TensorView& tensor, const Options& options) {
  detail::Ranks ranks(communicator);
  Result result;
  ranks.run([&] { result = detail::fit_on(ranks, tensor, options); });
  return result;
}

void together(MPI_Comm communicator, const std::function<void()>& step) {
  detail::Ranks(communicator).run(step);
}

}  // namespace swarmfac::mpi
