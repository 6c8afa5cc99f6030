#include "swarm/src/mpi/mpi_agreement.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarm/src/checkpoint/identity.hpp"
#include "swarm/src/search/stopping.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::detail {
namespace {

void require_same(Identity own, Ranks& ranks, std::size_t first_name) {
  Identity first;
  from_bytes(ranks.from_first(to_bytes(own)), first);
  if (const auto difference = first_difference(own, first)) {
    throw InputError(fmt::format("its {} is {}, but that of MPI rank {} is {}", difference->name,
                                 difference->ours, first_name, difference->theirs));
  }
}

std::string kind_of(const TensorView& tensor) {
  const auto* const sparse = std::get_if<SparseView>(&tensor);
  if (sparse == nullptr) return "dense";
  return sparse->absent_is_missing ? "sparse with absent entries missing" : "sparse";
}

/// Equal values give equal bits only if they are summed in the same order.
std::string storage_of(const TensorView& tensor) {
  const auto* const dense = std::get_if<DenseView>(&tensor);
  if (dense == nullptr) return "sparse";
  return fmt::format("dense with {}-byte entries in {} order", size_of(dense->type),
                     dense->layout == Layout::c ? "C" : "Fortran");
}

/// Hashing a large tensor takes as long as a pass over it, and could not be shared. So a sample
/// shows where the entries lie, and the norm, which is at hand, shows that none differs.
std::uint64_t quick_fingerprint(const TensorView& tensor, const Crew& crew) {
  constexpr std::size_t kSamples = std::size_t{1} << 14;
  const auto* const dense = std::get_if<DenseView>(&tensor);
  if (dense == nullptr) return fingerprint(tensor, crew);
  const std::size_t count = entry_count(dense->shape);
  std::vector<double> sample(std::min(count, kSamples));
  Random random(count);
  for (std::size_t k = 0; k < sample.size(); ++k)
    sample[k] = dense->at(count > kSamples ? random.below(count) : k);
  return fingerprint(sample, 0);
}

}  // namespace

void require_same_fit(const TensorView& own, const Shape& shape, const Options& options,
                      const Crew& crew, Ranks& ranks) {
  if (ranks.count() == 1) return;
  Identity traits = identify(shape, 0, options, crew);
  traits.push_back({"tensor storage", kind_of(own)});
  traits.push_back({"instruction set", kernels::target_name()});
  traits.push_back({"sort_components", options.sort_components ? "true" : "false"});
  for (const OptionInfo& info : option_table()) {
    const bool may_differ =
        info.name == "threads" || info.name == "time_limit" || info.name == "memory";
    if (info.shapes_search || may_differ) continue;
    traits.push_back({std::string(info.name), get_option(options, info.name)});
  }
  traits.push_back({"limit on rounds", std::to_string(round_limit(options))});
  require_same(std::move(traits), ranks, 0);
}

void require_same_entries(const TensorView& own, const Shape& origin, double norm, const Crew& crew,
                          Ranks& ranks, std::size_t first_name) {
  if (ranks.count() == 1) return;
  require_same(
      {{"block", fmt::format("{} at ({})", to_string(shape_of(own)), fmt::join(origin, ", "))},
       {"tensor storage", storage_of(own)},
       {"data fingerprint", fmt::format("{:016x}", quick_fingerprint(own, crew))},
       {"tensor's norm", fmt::format("{}", norm)}},
      ranks, first_name);
}

}  // namespace swarmfac::detail
