#include "swarm/src/problem/problem.hpp"

#include <algorithm>
#include <cmath>

#include "swarmfac/error.hpp"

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

/// A shared factor's row is empty only if it is in every mode. Shapes fill such rows by themselves.
std::vector<std::size_t> rows_left_zero(const Survey& found, const std::vector<ModeSet>& sets,
                                        std::size_t mode) {
  if (sets[mode].is_smooth || sets[mode].kind == ModeSet::Kind::unimodal) return {};
  std::vector<std::size_t> rows = found.empty_rows[mode];
  for (std::size_t other = 0; other < sets.size(); ++other) {
    if (sets[other].leader.value_or(other) != sets[mode].leader.value_or(mode)) continue;
    std::erase_if(rows, [&](std::size_t row) {
      return !std::ranges::binary_search(found.empty_rows[other], row);
    });
  }
  return rows;
}

/// At unit length.
void hold_columns(const Options& options, std::vector<ModeSet>& sets) {
  if (options.fixed_components.empty()) return;
  Model start = options.starts.front();
  const std::vector<std::size_t> taken = taken_components(options, start, true);
  normalise(start);
  for (const std::size_t mode : holding_modes(options, sets.size())) {
    for (const int r : options.fixed_components) {
      HeldColumn& column = sets[mode].held.emplace_back();
      column.component = std::ranges::find(taken, static_cast<std::size_t>(r)) - taken.begin();
      for (std::size_t row = 0; row < start.factors[mode].rows; ++row)
        column.values.push_back(start.factors[mode](row, static_cast<std::size_t>(r)));
    }
  }
}

std::unique_ptr<const Options> retarget(const Survey& found, const Options& options) {
  if (!options.target_loss) return nullptr;
  auto copy = std::make_unique<Options>(options);
  copy->target_error = std::sqrt(*options.target_loss / found.loss_value(1));
  return copy;
}

Domain make_domain(const Survey& found, const Options& options, const std::vector<double>& units) {
  std::vector<ModeSet> sets = mode_sets(options, units.size());
  for (std::size_t mode = 0; mode < sets.size(); ++mode) {
    sets[mode].lower /= units[mode];
    sets[mode].upper /= units[mode];
    sets[mode].total /= units[mode];
    sets[mode].empty_rows = rows_left_zero(found, sets, mode);
  }
  hold_columns(options, sets);
  return {Packing(found.data->shape(), static_cast<std::size_t>(options.rank)), std::move(sets)};
}

}  // namespace

Problem::Problem(const Prepared& prepared, const Options& options)
    : prepared_(prepared),
      retargeted_(retarget(found(), options)),
      options_(retargeted_ ? *retargeted_ : options),
      sketch_(options.compression != Compression::off && prepared.sketch ? &*prepared.sketch
                                                                         : nullptr),
      units_(choose_units(mode_sets(options, whole().shape().size()), found().norm)),
      domain_(make_domain(found(), options, units_)) {
  const void* const weights = options.entry_weights ? options.entry_weights->values.data : nullptr;
  if (options.loss != found().loss || weights != found().weights)
    throw InputError("the tensor was prepared with another loss or other entry weights");
  penalty_.guard = GapGuard(found().observed_share);
  for (std::size_t mode = 0; mode < units_.size(); ++mode) {
    penalty_.l1.push_back(per_mode(options.l1, mode, 0));
    penalty_.smooth.push_back(per_mode(options.smooth, mode, 0));
    penalty_.ridge += per_mode(options.ridge, mode, 0);
  }
}

}  // namespace swarmfac::detail
