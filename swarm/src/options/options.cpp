#include "swarmfac/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/src/data/survey.hpp"
#include "swarm/src/options/combinations.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

constexpr int kMaxRank = 10000;
constexpr int kMaxPopulation = 1000000;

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
  for (const double value : options.smooth) require_nonnegative("smooth", value);
  require_nonnegative("target_loss", options.target_loss.value_or(0));
  const int traced = options.trace_particle.value_or(0);
  require(traced >= 0 && traced < options.population, "trace_particle", traced,
          fmt::format("from 0 to {}", options.population - 1));
  require(options.starts.size() <= static_cast<std::size_t>(options.population), "population",
          options.population, fmt::format("at least the {} starts", options.starts.size()));
  if (options.resume && options.checkpoint.empty()) {
    throw InputError("resume needs the checkpoint to continue from");
  }
  validate(options.dynamics);
  detail::validate_loss(options);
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
  validate_per_mode("smooth", options.smooth, order);
  validate_modes("free_modes", options.free_modes, order);
  validate_modes("unimodal_modes", options.unimodal_modes, order);
  validate_modes("symmetric_modes", options.symmetric_modes, order);
  detail::validate_starts(options, shape);
  detail::validate_sets(options, shape);
}

}  // namespace swarmfac
