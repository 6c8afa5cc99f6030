#include "swarm/src/options/mode_sets.hpp"

#include <numeric>

namespace swarmfac::detail {

double per_mode(const std::vector<double>& values, std::size_t mode, double otherwise) {
  return values.empty() ? otherwise : values[values.size() == 1 ? 0 : mode];
}

std::vector<ModeSet> mode_sets(const Options& options, std::size_t order) {
  std::vector<ModeSet> sets(order);
  for (std::size_t mode = 0; mode < order; ++mode) {
    sets[mode].lower = per_mode(options.lower, mode, sets[mode].lower);
    sets[mode].upper = per_mode(options.upper, mode, sets[mode].upper);
  }
  const auto mark = [&](const std::vector<int>& modes, ModeSet::Kind kind) {
    for (const int mode : modes) {
      sets[static_cast<std::size_t>(mode)] = {};
      sets[static_cast<std::size_t>(mode)].kind = kind;
    }
  };
  mark(options.simplex_rows, ModeSet::Kind::simplex_rows);
  mark(options.simplex_columns, ModeSet::Kind::simplex_columns);
  mark(options.unimodal_modes, ModeSet::Kind::unimodal);
  if (options.fixed_components.empty()) mark(options.fixed_modes, ModeSet::Kind::fixed);
  for (const int mode : options.free_modes)
    sets[static_cast<std::size_t>(mode)].lower = -std::numeric_limits<double>::infinity();
  for (std::size_t mode = 0; mode < order; ++mode)
    sets[mode].is_smooth = per_mode(options.smooth, mode, 0) > 0;
  for (const int mode : options.symmetric_modes) {
    const int first = std::ranges::min(options.symmetric_modes);
    if (mode != first) sets[static_cast<std::size_t>(mode)].leader = first;
  }
  return sets;
}

std::vector<std::size_t> holding_modes(const Options& options, std::size_t order) {
  if (options.fixed_components.empty()) return {};
  std::vector<std::size_t> modes(options.fixed_modes.begin(), options.fixed_modes.end());
  for (std::size_t mode = 1; options.fixed_modes.empty() && mode < order; ++mode)
    modes.push_back(mode);
  return modes;
}

std::vector<std::size_t> taken_components(const Options& options, const Model& start,
                                          bool is_first) {
  std::vector<std::size_t> taken(start.rank());
  std::iota(taken.begin(), taken.end(), 0);
  if (std::ssize(taken) <= options.rank) return taken;
  Model normalised = start;
  normalise(normalised);
  taken = order_by_weight(normalised);
  std::stable_partition(taken.begin(), taken.end(), [&](std::size_t r) {
    return is_first && std::ranges::count(options.fixed_components, static_cast<int>(r)) > 0;
  });
  taken.resize(static_cast<std::size_t>(options.rank));
  return taken;
}

}  // namespace swarmfac::detail
