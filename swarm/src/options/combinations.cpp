#include "swarm/src/options/combinations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "swarm/src/options/mode_sets.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

template <class... Values>
void refuse_if(bool is_wrong, fmt::format_string<Values...> text, Values&&... values) {
  if (is_wrong) throw InputError(fmt::format(text, std::forward<Values>(values)...));
}

bool lists_mode(const std::vector<int>& modes, std::size_t mode) {
  return std::ranges::count(modes, static_cast<int>(mode)) > 0;
}

bool repeats_any(const std::vector<int>& values) {
  return std::set(values.begin(), values.end()).size() < values.size();
}

/// The other flows and networks are the paper's, and know squared error and simple sets alone.
void require_row_solver(const Dynamics& dynamics, std::string_view what) {
  refuse_if(
      (dynamics.network != Network::continuous && dynamics.network != Network::hals) ||
          (dynamics.flow != Flow::projected && dynamics.flow != Flow::hals),
      "{} works with flow projected or hals, and network continuous or hals; preset paper has "
      "another flow",
      what);
}

void require_sign(const Options& options, std::size_t mode, std::size_t r) {
  const Matrix& factor = options.starts.front().factors[mode];
  for (std::size_t row = 0; row < factor.rows && !lists_mode(options.free_modes, mode); ++row) {
    refuse_if(factor(row, r) < 0,
              "mode {} cannot be fixed: its factor has negative values; list it in free_modes too",
              mode);
  }
}

void validate_fixed_components(const Options& options, const Shape& shape) {
  refuse_if(options.starts.empty(), "fixed_components needs a model to start from");
  const Model& start = options.starts.front();
  refuse_if(repeats_any(options.fixed_components), "fixed_components lists a component twice");
  refuse_if(std::ssize(options.fixed_components) > options.rank,
            "rank is {}, and it must be at least the {} fixed_components", options.rank,
            options.fixed_components.size());
  const std::vector<std::size_t> modes = holding_modes(options, shape.size());
  refuse_if(std::set(modes.begin(), modes.end()).size() == shape.size(),
            "fixed_modes lists every mode, which leaves the fixed components no size to fit");
  for (const std::size_t mode : modes) {
    refuse_if(start.order() != shape.size() || start.factors[mode].rows != shape[mode],
              "start 0 is a {} model, but the tensor is {}; its fixed components must match in "
              "mode {}",
              to_string(start.shape()), to_string(shape), mode);
    const Matrix& factor = start.factors[mode];
    for (const int component : options.fixed_components) {
      const auto r = static_cast<std::size_t>(component);
      refuse_if(r >= start.rank(),
                "fixed_components is {}, and it must be a component of the start, from 0 to {}",
                component, start.rank() - 1);
      require_sign(options, mode, r);
      bool is_zero = true;
      for (std::size_t row = 0; row < factor.rows; ++row) is_zero &= factor(row, r) == 0;
      refuse_if(is_zero, "component {} cannot be fixed: it is zero in mode {}", r, mode);
    }
  }
}

void validate_mode(const Options& options, std::size_t mode, std::size_t order) {
  const double lower = per_mode(options.lower, mode, 0);
  const double upper = per_mode(options.upper, mode, std::numeric_limits<double>::infinity());
  refuse_if(!(upper > lower), "upper of mode {} is {}, and it must be above its lower bound {}",
            mode, upper, lower);
  const auto count = [&](const std::vector<int>& modes) { return lists_mode(modes, mode) ? 1 : 0; };
  const int sized = (lower > 0 || !std::isinf(upper) ? 1 : 0) + count(options.simplex_rows) +
                    count(options.simplex_columns);
  refuse_if(sized > 1, "mode {} can have only one of bounds, simplex_rows and simplex_columns",
            mode);
  const bool is_free = lists_mode(options.free_modes, mode);
  const bool is_unimodal = lists_mode(options.unimodal_modes, mode);
  const bool is_smooth = per_mode(options.smooth, mode, 0) > 0;
  const bool is_fixed = lists_mode(options.fixed_modes, mode) && options.fixed_components.empty();
  const bool is_holding = std::ranges::count(holding_modes(options, order), mode) > 0;
  refuse_if(sized > 0 && (is_free || is_unimodal || is_holding),
            "mode {} has bounds or a simplex, which do not go with {}", mode,
            is_free ? "free_modes" : (is_unimodal ? "unimodal_modes" : "fixed_components"));
  refuse_if(is_free && per_mode(options.l1, mode, 0) > 0,
            "mode {} is in free_modes, where l1 must be 0; give l1 for each mode", mode);
  refuse_if(is_smooth && lists_mode(options.simplex_rows, mode),
            "mode {} is in simplex_rows, where smooth must be 0", mode);
  refuse_if(is_fixed && is_unimodal, "mode {} is in fixed_modes, so unimodal_modes cannot shape it",
            mode);
  refuse_if((is_fixed || is_holding) && lists_mode(options.symmetric_modes, mode),
            "mode {} is in symmetric_modes, which do not go with fixed_modes or fixed_components",
            mode);
}

void validate_symmetry(const Options& options, const Shape& shape,
                       const std::vector<ModeSet>& sets) {
  refuse_if(options.symmetric_modes.size() == 1 || repeats_any(options.symmetric_modes),
            "symmetric_modes needs two or more different modes");
  for (std::size_t mode = 0; mode < sets.size(); ++mode) {
    const ModeSet& set = sets[mode];
    if (!set.leader) continue;
    const ModeSet& leader = sets[*set.leader];
    refuse_if(shape[mode] != shape[*set.leader],
              "symmetric_modes {} and {} must be equally long, but the tensor is {}", *set.leader,
              mode, to_string(shape));
    refuse_if(set.kind != leader.kind || set.lower != leader.lower || set.upper != leader.upper ||
                  set.is_smooth != leader.is_smooth,
              "symmetric_modes {} and {} share one factor, so give them the same constraints",
              *set.leader, mode);
  }
}

void validate_dynamics(const Options& options, const std::vector<ModeSet>& sets) {
  const Dynamics& dynamics = options.dynamics;
  const auto any_free = [&](const auto& holds) {
    return std::ranges::any_of(sets,
                               [&](const ModeSet& set) { return !set.is_fixed() && holds(set); });
  };
  const bool is_smooth = any_free([](const ModeSet& set) { return set.is_smooth; });
  if (is_smooth) require_row_solver(dynamics, "smooth");
  if (!options.unimodal_modes.empty()) require_row_solver(dynamics, "unimodal_modes");
  if (!options.symmetric_modes.empty()) require_row_solver(dynamics, "symmetric_modes");
  if (!options.fixed_components.empty()) require_row_solver(dynamics, "fixed_components");
  refuse_if(
      (dynamics.flow == Flow::barrier || dynamics.network == Network::mur) &&
          (!options.free_modes.empty() ||
           any_free([](const ModeSet& set) { return !set.is_cone(); })),
      "flow barrier and network mur know only nonnegativity; bounds, simplices and free_modes work "
      "with flow projected, clipped, gradient or hals");
  if (dynamics.stepper != Stepper::implicit) return;
  refuse_if(!options.simplex_rows.empty() || !options.simplex_columns.empty(),
            "stepper implicit cannot keep a simplex; use stepper auto, split or dopri5");
  refuse_if(is_smooth || !options.unimodal_modes.empty(),
            "stepper implicit cannot serve smooth or unimodal_modes; use stepper auto, split or "
            "dopri5");
}

}  // namespace

void validate_loss(const Options& options) {
  const std::string name = "loss " + to_string(options.loss);
  parse_loss(to_string(options.loss));
  refuse_if(options.target_error && options.target_loss,
            "give only one of target_error and target_loss");
  if (options.loss.is_squared() && !options.entry_weights) return;
  const std::string_view what =
      options.loss.is_squared() ? "a fit with weights or uncertainties" : std::string_view(name);
  refuse_if(options.target_error.has_value(),
            "target_error is a plain squared error, which {} does not minimise; use target_loss",
            what);
  refuse_if(options.compression == Compression::on,
            "compression on does not go with {}; use auto or off", what);
  if (options.loss.is_squared()) return;
  require_row_solver(options.dynamics, name);
  refuse_if(!options.free_modes.empty(),
            "{} needs a model above 0, so it does not go with free_modes", name);
}

void validate_starts(const Options& options, const Shape& shape) {
  const bool holds_components = !options.fixed_components.empty();
  for (std::size_t index = 0; index < options.starts.size(); ++index) {
    const Model& start = options.starts[index];
    validate(start);
    refuse_if(start.shape() != shape && !(index == 0 && holds_components),
              "start {} is a {} model, but the tensor is {}{}", index, to_string(start.shape()),
              to_string(shape),
              options.fixed_modes.empty()
                  ? ""
                  : "; to fit other samples with a model's factors, use project");
  }
  if (holds_components) return validate_fixed_components(options, shape);
  if (options.fixed_modes.empty()) return;
  refuse_if(options.starts.empty(), "fixed_modes needs a model to start from");
  const std::size_t rank = options.starts.front().rank();
  refuse_if(rank != static_cast<std::size_t>(options.rank),
            "rank is {}, and it must be {}, that of the model with the fixed modes", options.rank,
            rank);
  for (const int mode : options.fixed_modes) {
    for (std::size_t r = 0; r < rank; ++r) require_sign(options, static_cast<std::size_t>(mode), r);
  }
}

void validate_sets(const Options& options, const Shape& shape) {
  for (std::size_t mode = 0; mode < shape.size(); ++mode)
    validate_mode(options, mode, shape.size());
  const std::vector<ModeSet> sets = mode_sets(options, shape.size());
  refuse_if(std::ranges::all_of(sets, &ModeSet::is_fixed),
            "fixed_modes lists every mode, which leaves nothing to fit");
  validate_symmetry(options, shape, sets);
  validate_dynamics(options, sets);
}

}  // namespace swarmfac::detail
