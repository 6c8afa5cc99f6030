#include "swarm/src/options/mode_sets.hpp"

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
  mark(options.fixed_modes, ModeSet::Kind::fixed);
  return sets;
}

}  // namespace swarmfac::detail
