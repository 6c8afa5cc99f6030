#include "swarm/src/checkpoint/identity.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::detail {
namespace {

std::string value_in(const Identity& identity, const std::string& name) {
  const auto found = std::ranges::find(identity, name, &Trait::name);
  if (found != identity.end()) return found->value;
  const bool is_option = std::ranges::count(option_table(), name, &OptionInfo::name) > 0;
  return is_option ? get_option(Options(), name) : "";
}

std::string shown(const std::string& value) { return value.empty() ? "unset" : value; }

}  // namespace

Identity identify(const Problem& problem, const Crew& crew) {
  const Prepared& tensor = problem.prepared();
  const std::uint64_t print =
      tensor.fingerprint ? tensor.fingerprint(crew) : fingerprint(tensor.view, crew);
  Identity identity = identify(problem.packing().shape(), print, problem.options(), crew);
  // A streamed tensor has a compression of its own, on which the scores differ.
  identity.push_back({"tensor streaming", tensor.passes ? "on" : ""});
  return identity;
}

Identity identify(const Shape& shape, std::uint64_t print, const Options& options,
                  const Crew& crew) {
  Identity identity{
      {"tensor shape", to_string(shape)},
      {"data fingerprint", fmt::format("{:016x}", print)},
  };
  for (const OptionInfo& info : option_table()) {
    if (!info.shapes_search) continue;
    identity.push_back({std::string(info.name), get_option(options, info.name)});
  }
  identity.push_back(
      {"starting models' fingerprint",
       options.starts.empty() ? "" : fmt::format("{:016x}", fingerprint(options.starts))});
  if (const auto& weights = options.entry_weights) {
    const bool is_weight = weights->kind == EntryWeights::Kind::weight;
    identity.push_back({"entry weights' fingerprint",
                        fmt::format("{:016x} as {}", fingerprint(weights->values, crew),
                                    is_weight ? "weights" : "uncertainties")});
  } else {
    identity.push_back({"entry weights' fingerprint", ""});
  }
  return identity;
}

std::optional<Difference> first_difference(const Identity& ours, const Identity& theirs) {
  for (const Trait& trait : ours) {
    const std::string other = value_in(theirs, trait.name);
    if (other != trait.value) return Difference{trait.name, shown(trait.value), shown(other)};
  }
  return std::nullopt;
}

}  // namespace swarmfac::detail
