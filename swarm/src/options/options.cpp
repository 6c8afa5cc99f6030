#include "swarmfac/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/src/data/survey.hpp"
#include "swarm/src/options/mode_sets.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

constexpr int kMaxRank = 10000;
constexpr int kMaxPopulation = 1000000;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Value>
void require(bool holds, std::string_view name, const Value& value, std::string_view rule) {
  if (!holds) throw InputError(fmt::format("{} is {}, and it must be {}", name, value, rule));
}

void require_count(std::string_view name, int value, int most = std::numeric_limits<int>::max()) {
  require(value >= 1, name, value, "at least 1");
  require(value <= most, name, value, fmt::format("at most {}", most));
}

void require_nonnegative(std::string_view name, double value) {
  require(value >= 0 && std::isfinite(value), name, value, "finite and at least 0");
}

void validate_per_mode(std::string_view name, const std::vector<double>& values,
                       std::size_t order) {
  if (values.size() > 1 && values.size() != order) {
    throw InputError(fmt::format("{} has {} values, and it needs 1 or one for each of the {} modes",
                                 name, values.size(), order));
  }
}

void validate_modes(std::string_view name, const std::vector<int>& modes, std::size_t order) {
  for (const int mode : modes) {
    require(mode >= 0 && static_cast<std::size_t>(mode) < order, name, mode,
            fmt::format("a mode from 0 to {}", order - 1));
  }
}

void validate_starts(const Options& options, const Shape& shape) {
  for (std::size_t index = 0; index < options.starts.size(); ++index) {
    const Model& start = options.starts[index];
    validate(start);
    if (start.shape() != shape) {
      const char* const advice = options.fixed_modes.empty()
                                     ? ""
                                     : "; to fit other samples with a model's factors, use project";
      throw InputError(fmt::format("start {} is a {} model, but the tensor is {}{}", index,
                                   to_string(start.shape()), to_string(shape), advice));
    }
  }
  if (options.fixed_modes.empty()) return;
  if (options.starts.empty()) throw InputError("fixed_modes needs a model to start from");
  const Model& start = options.starts.front();
  require(start.rank() == static_cast<std::size_t>(options.rank), "rank", options.rank,
          fmt::format("{}, that of the model with the fixed modes", start.rank()));
  for (const int mode : options.fixed_modes) {
    const std::vector<double>& values = start.factors[static_cast<std::size_t>(mode)].values;
    if (*std::min_element(values.begin(), values.end()) < 0) {
      throw InputError(
          fmt::format("mode {} cannot be fixed: its factor has negative values", mode));
    }
  }
}

void validate_sets(const Options& options, std::size_t order) {
  using detail::ModeSet;
  for (std::size_t mode = 0; mode < order; ++mode) {
    const double lower = detail::per_mode(options.lower, mode, 0);
    const double upper = detail::per_mode(options.upper, mode, kInfinity);
    require(upper > lower, fmt::format("upper of mode {}", mode), upper,
            fmt::format("above its lower bound {}", lower));
    const auto listed = [&](const std::vector<int>& modes) {
      return std::ranges::count(modes, static_cast<int>(mode)) > 0 ? 1 : 0;
    };
    const int bounded = lower > 0 || upper < kInfinity ? 1 : 0;
    if (bounded + listed(options.simplex_rows) + listed(options.simplex_columns) > 1) {
      throw InputError(fmt::format(
          "mode {} can have only one of bounds, simplex_rows and simplex_columns", mode));
    }
  }
  const std::vector<ModeSet> sets = detail::mode_sets(options, order);
  if (std::ranges::all_of(sets, &ModeSet::is_fixed)) {
    throw InputError("fixed_modes lists every mode, which leaves nothing to fit");
  }
  const Dynamics& dynamics = options.dynamics;
  if ((dynamics.flow == Flow::barrier || dynamics.network == Network::mur) &&
      !std::ranges::all_of(sets,
                           [](const ModeSet& set) { return set.is_cone() || set.is_fixed(); })) {
    throw InputError(
        "flow barrier and network mur know only nonnegativity; bounds and simplices work with flow "
        "projected, clipped, gradient or hals");
  }
  if (dynamics.stepper == Stepper::implicit &&
      !(options.simplex_rows.empty() && options.simplex_columns.empty())) {
    throw InputError("stepper implicit cannot keep a simplex; use stepper auto, split or dopri5");
  }
}

}  // namespace

void apply_preset(Options& options, std::string_view preset) {
  if (preset != "default" && preset != "paper") {
    throw InputError(fmt::format("preset is '{}', and it must be default or paper", preset));
  }
  Options settings;
  if (preset == "paper") {
    settings.dynamics.flow = Flow::clipped;
    settings.dynamics.stepper = Stepper::dopri5;
    settings.dynamics.ode_tolerance = 1e-3;  // the default of MATLAB's ode45, which the authors use
    settings.population = 5;
    settings.cognitive = 0.01;
    settings.social = 0.01;
    settings.mutation = Mutation::entries;
    settings.compression = Compression::off;
    settings.polish = false;
  }
  options.dynamics = settings.dynamics;
  options.population = settings.population;
  options.inertia = settings.inertia;
  options.cognitive = settings.cognitive;
  options.social = settings.social;
  options.mutation = settings.mutation;
  options.compression = settings.compression;
  options.polish = settings.polish;
}

void validate(const Options& options) {
  require_count("rank", options.rank, kMaxRank);
  require_count("population", options.population, kMaxPopulation);
  require_count("rounds", options.rounds.value_or(1));
  require_count("patience", options.patience);
  require_count("round_sweeps", options.round_sweeps);
  require_count("threads", options.threads.value_or(1));
  require_nonnegative("target_error", options.target_error.value_or(0));
  require(options.time_limit.value_or(1) > 0, "time_limit", options.time_limit.value_or(1),
          "above 0");
  require(options.memory.value_or(1) > 0, "memory", options.memory.value_or(1), "above 0");
  require(options.inertia >= 0 && options.inertia <= 1, "inertia", options.inertia, "from 0 to 1");
  require(options.cognitive >= 0 && options.cognitive <= 10, "cognitive", options.cognitive,
          "from 0 to 10");
  require(options.social >= 0 && options.social <= 10, "social", options.social, "from 0 to 10");
  require_nonnegative("diversity_threshold", options.diversity_threshold);
  require_nonnegative("checkpoint_interval", options.checkpoint_interval);
  for (const double value : options.lower) require_nonnegative("lower", value);
  for (const double value : options.upper) require(value > 0, "upper", value, "above 0");
  for (const double value : options.l1) require_nonnegative("l1", value);
  for (const double value : options.ridge) require_nonnegative("ridge", value);
  const int traced = options.trace_particle.value_or(0);
  require(traced >= 0 && traced < options.population, "trace_particle", traced,
          fmt::format("from 0 to {}", options.population - 1));
  require(options.starts.size() <= static_cast<std::size_t>(options.population), "population",
          options.population, fmt::format("at least the {} starts", options.starts.size()));
  if (options.resume && options.checkpoint.empty()) {
    throw InputError("resume needs the checkpoint to continue from");
  }
  validate(options.dynamics);
}

void validate(const Options& options, const Shape& shape) {
  validate(options);
  detail::check_shape(shape);
  const std::size_t order = shape.size();
  validate_per_mode("time_constants", options.dynamics.time_constants, order);
  validate_per_mode("lower", options.lower, order);
  validate_per_mode("upper", options.upper, order);
  validate_per_mode("l1", options.l1, order);
  validate_per_mode("ridge", options.ridge, order);
  validate_modes("simplex_rows", options.simplex_rows, order);
  validate_modes("simplex_columns", options.simplex_columns, order);
  validate_modes("fixed_modes", options.fixed_modes, order);
  validate_starts(options, shape);
  validate_sets(options, order);
}

}  // namespace swarmfac
