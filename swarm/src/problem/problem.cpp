#include "swarm/src/problem/problem.hpp"

#include <algorithm>
#include <cmath>

namespace swarmfac::detail {
namespace {

/// A constrained factor is measured against its own bounds. The modes that can be rescaled share
/// what remains of the data's norm; if there are none, all that are not fixed do.
std::vector<double> choose_units(const std::vector<ModeSet>& sets, double norm) {
  std::vector<double> logs;
  double rest = norm > 0 ? std::log(norm) : 0;
  for (const ModeSet& set : sets) {
    const double bound = std::isfinite(set.upper) ? set.upper : set.lower;
    logs.push_back(bound > 0 ? std::log(bound) : 0);
    rest -= logs.back();
  }
  const bool has_cone = std::ranges::any_of(sets, &ModeSet::is_cone);
  const auto shares = [&](const ModeSet& set) {
    return has_cone ? set.is_cone() : !set.is_fixed();
  };
  rest /= static_cast<double>(std::ranges::count_if(sets, shares));
  std::vector<double> units;
  std::size_t last = 0;
  for (std::size_t mode = 0; mode < sets.size(); ++mode) {
    units.push_back(std::exp(logs[mode] + (shares(sets[mode]) ? rest : 0)));
    if (shares(sets[mode])) last = mode;
  }
  // Logarithms lose digits, and the product must be the norm.
  units[last] = norm > 0 ? norm : 1;
  for (std::size_t mode = 0; mode < sets.size(); ++mode) {
    if (mode != last) units[last] /= units[mode];
  }
  return units;
}

Domain make_domain(const Survey& found, const Options& options, const std::vector<double>& units) {
  std::vector<ModeSet> sets = mode_sets(options, units.size());
  for (std::size_t mode = 0; mode < sets.size(); ++mode) {
    sets[mode].lower /= units[mode];
    sets[mode].upper /= units[mode];
    sets[mode].total /= units[mode];
    sets[mode].empty_rows = found.empty_rows[mode];
  }
  return {Packing(found.data->shape(), static_cast<std::size_t>(options.rank)), std::move(sets)};
}

}  // namespace

Problem::Problem(const Prepared& prepared, const Options& options)
    : prepared_(prepared),
      options_(options),
      sketch_(options.compression != Compression::off && prepared.sketch ? &*prepared.sketch
                                                                         : nullptr),
      units_(choose_units(mode_sets(options, whole().shape().size()), found().norm)),
      domain_(make_domain(found(), options, units_)) {
  penalty_.guard = GapGuard(found().observed_share);
  for (std::size_t mode = 0; mode < units_.size(); ++mode) {
    penalty_.l1.push_back(per_mode(options.l1, mode, 0));
    penalty_.ridge += per_mode(options.ridge, mode, 0);
  }
}

}  // namespace swarmfac::detail
