#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/src/data/split/split_survey.hpp"
#include "core/src/runtime/system.hpp"
#include "swarm/src/checkpoint/archive.hpp"
#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarm/src/fit/solve.hpp"
#include "swarm/src/mpi/mpi_agreement.hpp"
#include "swarm/src/mpi/mpi_evaluator.hpp"
#include "swarm/src/problem/memory_cap.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarm/src/rounds/threads.hpp"
#include "swarmfac/mpi.hpp"

namespace swarmfac::detail {
namespace {

/// How many ranks, this one included, may run on any of this one's cores.
std::size_t ranks_on_own_cores(Ranks& ranks) {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  MPI_Get_processor_name(name.data(), &length);
  std::string node(name.data());
  std::vector<int> cores = allowed_cores();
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

/// One rank's part in a fit, from before the tensor is looked at.
struct RankFit {
  [[nodiscard]] Result finish(const Prepared& prepared) const {
    const Problem problem(prepared, options);
    ThreadEvaluator threads(problem, crew, clock);
    MpiEvaluator evaluator(grid, threads, crew);
    return solve(problem, crew, clock, threads, evaluator, grid.all());
  }

  /// The ranks that hold the same entries share their passes, once they are known to.
  void join_peers(const TensorView& own, const Shape& origin, const Survey& found) const {
    require_same_entries(own, origin, found.norm, crew, grid.column(), grid.group().own());
    crew.work_with(grid.peers());
  }

  Grid& grid;
  const Options& options;
  Crew& crew;
  const Stopwatch& clock;
};

Result fit_on_ranks(MPI_Comm communicator, std::optional<int> split, const TensorView& own,
                    const Shape& shape, const Options& given,
                    const std::function<Result(const RankFit&)>& body) {
  const Stopwatch clock;
  Ranks ranks(communicator);
  std::optional<Grid> grid;  // it must outlast an error, of which its parts are told
  Result result;
  ranks.run([&] {
    validate(given, shape);
    grid.emplace(ranks, split.value_or(static_cast<int>(ranks.count())));
    const Options options = with_fair_threads(given, ranks);
    with_threads(options, [&](Crew& crew) {
      require_same_fit(own, shape, options, crew, ranks);
      result = body({*grid, options, crew, clock});
    });
  });
  return result;
}

void check_split_options(const Options& options, double held_bytes) {
  if (!options.loss.is_squared()) {
    throw InputError(fmt::format("loss is {}, but a split tensor can only have squared error",
                                 to_string(options.loss)));
  }
  if (options.entry_weights) throw InputError("a split tensor cannot have entry weights");
  if (options.memory) require_within_cap(held_bytes, options, "this rank's part of the tensor");
}

Result fit_block(const RankFit& fit, const mpi::Block& block) {
  const SplitHolding holding(block.whole_shape, {block.values, block.origin}, fit.grid.holders());
  const auto bytes =
      static_cast<double>(entry_count(block.values.shape) * size_of(block.values.type));
  check_split_options(fit.options, bytes);
  Survey found = survey_split(holding, static_cast<std::size_t>(fit.options.rank), fit.crew);
  fit.join_peers(block.values, block.origin, found);
  // Rank 0 alone asks for it, and only for a checkpoint.
  const std::uint64_t print = fit.options.checkpoint.empty() ? 0 : fingerprint(holding, fit.crew);
  Prepared prepared(std::move(found), bytes, [print](const Crew& /*crew*/) { return print; });
  prepared.sketch = make_sketch(prepared.found, fit.options, fit.crew);
  return fit.finish(prepared);
}

Result fit_entries(const RankFit& fit, const SparseView& own) {
  const double bytes = 32 * static_cast<double>(own.values.size());
  check_split_options(fit.options, bytes);
  if (fit.options.compression == Compression::on) {
    throw InputError("compression on needs a dense tensor; this one works with auto or off");
  }
  Holders& holders = fit.grid.holders();
  Survey found = survey_split(own, holders, fit.crew);
  fit.join_peers(own, Shape(own.shape.size()), found);
  // A fingerprint is that of no entries, plus a term for each.
  const std::uint64_t empty =
      fingerprint(SparseView{own.shape, {}, {}, own.absent_is_missing}, fit.crew);
  std::uint64_t print = empty;
  for (const std::int64_t terms :
       holders.gather({static_cast<std::int64_t>(fingerprint(own, fit.crew) - empty)})) {
    print += static_cast<std::uint64_t>(terms);
  }
  return fit.finish({std::move(found), bytes, [print](const Crew& /*crew*/) { return print; }});
}

}  // namespace
}  // namespace swarmfac::detail

namespace swarmfac::mpi {

Result fit(MPI_Comm communicator, const TensorView& tensor, const Options& options) {
  const Shape& shape = shape_of(tensor);
  return detail::fit_on_ranks(communicator, 1, tensor, shape, options, [&](const auto& fit) {
    return fit.finish({tensor, fit.options, fit.crew, [&](const detail::Survey& found) {
                         fit.join_peers(tensor, Shape(shape.size()), found);
                       }});
  });
}

Result fit_split(MPI_Comm communicator, const Block& block, const Options& options,
                 std::optional<int> split) {
  return detail::fit_on_ranks(communicator, split, block.values, block.whole_shape, options,
                              [&](const auto& fit) { return detail::fit_block(fit, block); });
}

Result fit_split(MPI_Comm communicator, const SparseView& entries, const Options& options,
                 std::optional<int> split) {
  return detail::fit_on_ranks(communicator, split, entries, entries.shape, options,
                              [&](const auto& fit) { return detail::fit_entries(fit, entries); });
}

void together(MPI_Comm communicator, const std::function<void()>& step) {
  detail::Ranks(communicator).run(step);
}

}  // namespace swarmfac::mpi
