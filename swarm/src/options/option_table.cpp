#include "swarmfac/option_table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <functional>

#include "swarm/src/options/option_text.hpp"

namespace swarmfac {
namespace {

using detail::OptionText;

template <class Value>
Value& field_of(Options& options, Value Options::*field) {
  return options.*field;
}
template <class Value>
const Value& field_of(const Options& options, Value Options::*field) {
  return options.*field;
}
template <class Value>
Value& field_of(Options& options, Value Dynamics::*field) {
  return options.dynamics.*field;
}
template <class Value>
const Value& field_of(const Options& options, Value Dynamics::*field) {
  return options.dynamics.*field;
}

class Table {
 public:
  Table();

  [[nodiscard]] std::span<const OptionInfo> infos() const { return infos_; }

  struct Access {
    std::function<void(Options&, std::string_view)> set;
    std::function<std::string(const Options&)> get;
  };

  [[nodiscard]] const Access& access(std::string_view name) const {
    const auto found = std::ranges::find(infos_, name, &OptionInfo::name);
    if (found == infos_.end()) throw InputError(fmt::format("there is no option '{}'", name));
    return accesses_[static_cast<std::size_t>(found - infos_.begin())];
  }

 private:
  void begin_group(std::string_view group, bool shapes_search) {
    group_ = group;
    shapes_search_ = shapes_search;
  }

  void add_row(std::string_view name, OptionKind kind, std::string_view help,
               std::vector<std::string_view> choices, Access access) {
    infos_.push_back({name, kind, group_, help, std::move(choices), shapes_search_});
    accesses_.push_back(std::move(access));
  }

  template <class Value, class Owner>
  void add(std::string_view name, Value Owner::*field, std::string_view help) {
    add_row(name, OptionText<Value>::kKind, help, {},
            {[=](Options& options, std::string_view text) {
               field_of(options, field) = OptionText<Value>::read(name, text);
             },
             [=](const Options& options) {
               return OptionText<Value>::write(field_of(options, field));
             }});
  }

  /// The choices are in the enumeration's order.
  template <class Value, class Owner>
  void add_choice(std::string_view name, Value Owner::*field,
                  const std::vector<std::string_view>& choices, std::string_view help) {
    const auto set = [=](Options& options, std::string_view text) {
      std::string spelled(text);
      std::ranges::replace(spelled, '_', '-');
      const auto found = std::ranges::find(choices, spelled);
      if (found == choices.end()) {
        detail::refuse(name, text, fmt::format("one of {}", fmt::join(choices, ", ")));
      }
      field_of(options, field) = static_cast<Value>(found - choices.begin());
    };
    const auto get = [=](const Options& options) {
      return std::string(choices.at(static_cast<std::size_t>(field_of(options, field))));
    };
    add_row(name, OptionKind::choice, help, choices, {set, get});
  }

  void add_stopping();
  void add_swarm();
  void add_dynamics();
  void add_model();
  void add_run();

  std::vector<OptionInfo> infos_;
  std::vector<Access> accesses_;
  std::string_view group_;
  bool shapes_search_ = true;
};

Table::Table() {
  begin_group("Fit", true);
  add_row("preset", OptionKind::choice, "A set of settings, which other options override",
          {"default", "paper"}, {apply_preset, [](const Options&) { return std::string(); }});
  add("rank", &Options::rank, "The number of components");
  add("seed", &Options::seed, "The same seed gives the same model on any number of threads");
  add_stopping();
  add_model();
  add_swarm();
  add_dynamics();
  add_run();
}

void Table::add_stopping() {
  begin_group("Stopping", true);
  add("target_error", &Options::target_error,
      "Search until the relative error is this low or a limit is reached");
  add("target_loss", &Options::target_loss,
      "Search until the loss is this low or a limit is reached");
  add("round_sweeps", &Options::round_sweeps, "A particle's work budget in one round, in sweeps");
  add("polish", &Options::polish,
      "Drop particles that cannot win, and bring the best model fully to rest at the end");
  begin_group("Stopping", false);
  add("time_limit", &Options::time_limit, "Stop after this many seconds");
  add("rounds", &Options::rounds,
      "The most rounds; unset, 200, or no limit with both a target and a time limit");
  add("patience", &Options::patience,
      "Rounds without a better fit before stopping; fewer where independent starts agree");
}

void Table::add_model() {
  begin_group("Model", true);
  add("loss", &Options::loss, "squared, poisson for counts, beta:B or ab:A,B");
  add("lower", &Options::lower, "Lower bound on the factors' entries, for all modes or per mode");
  add("upper", &Options::upper, "Upper bound, for all modes or per mode; inf for none");
  add("simplex_rows", &Options::simplex_rows, "Modes in which each row sums to 1");
  add("simplex_columns", &Options::simplex_columns, "Modes in which each column sums to 1");
  add("l1", &Options::l1, "L1 penalty, for all modes or per mode, with the data at unit norm");
  add("ridge", &Options::ridge, "Ridge penalty, for all modes or per mode");
  add("fixed_modes", &Options::fixed_modes, "Modes whose factors stay those of the start");
  add("fixed_components", &Options::fixed_components,
      "Components of the start that keep their columns: in the fixed modes, or in all but mode 0");
  add("free_modes", &Options::free_modes, "Modes whose factors may be negative");
  add("unimodal_modes", &Options::unimodal_modes, "Modes in which each column has one peak");
  add("symmetric_modes", &Options::symmetric_modes, "Modes that share one factor");
  add("smooth", &Options::smooth, "Penalty on second differences, for all modes or per mode");
}

void Table::add_swarm() {
  begin_group("Swarm", true);
  add("population", &Options::population, "The number of particles");
  add("inertia", &Options::inertia, "The share of its velocity that a particle keeps");
  add("cognitive", &Options::cognitive, "The pull towards a particle's own best");
  add("social", &Options::social, "The pull towards the global best");
  add("diversity_threshold", &Options::diversity_threshold,
      "Below this diversity entries mutate, or more components do");
  add_choice("mutation", &Options::mutation, {"components", "entries", "none", "restart"},
             "What wavelet mutation acts on; restart replaces the swarm by independent starts");
  add_choice("compression", &Options::compression, {"auto", "on", "off"},
             "Search on a Tucker compression, and polish on the tensor itself");
}

void Table::add_dynamics() {
  begin_group("Particles", true);
  add_choice("network", &Dynamics::network,
             {"continuous", "explicit", "semi-implicit", "cubic", "hals", "mur"},
             "What a particle is: an ODE, a discrete network, or plain HALS or MUR");
  add_choice("flow", &Dynamics::flow, {"projected", "clipped", "gradient", "hals", "barrier"},
             "The target that a factor moves towards; gradient has no preconditioner");
  add_choice("stepper", &Dynamics::stepper, {"auto", "split", "implicit", "dopri5"},
             "How the continuous network is integrated");
  add_choice("coupling", &Dynamics::coupling, {"gauss-seidel", "jacobi"},
             "Whether a mode's target is built from the targets before it");
  add("time_constants", &Dynamics::time_constants,
      "Particle 0's time constants, for all modes or per mode; the others vary them");
  add("step_size", &Dynamics::step_size, "The step in flow time; adaptive steppers start from it");
  add("ode_tolerance", &Dynamics::ode_tolerance, "The relative tolerance of dopri5");
}

void Table::add_run() {
  begin_group("Run", false);
  add("threads", &Options::threads, "The most threads to use; unset, all cores");
  add_row("memory", OptionKind::text,
          "The most memory that a fit holds, as in 512M or 8G; a larger tensor is streamed", {},
          {[](Options& options, std::string_view text) {
             options.memory = detail::read_bytes("memory", text);
           },
           [](const Options& options) {
             return OptionText<std::optional<double>>::write(options.memory);
           }});
  add("trace_particle", &Options::trace_particle, "The particle whose trajectory is recorded");
  add("checkpoint", &Options::checkpoint,
      "Save the swarm to this file after the first round and then at intervals");
  add("checkpoint_interval", &Options::checkpoint_interval, "Seconds between checkpoints");
  add("resume", &Options::resume, "Continue from the checkpoint");
}

const Table& table() {
  static const Table instance;
  return instance;
}

}  // namespace

std::span<const OptionInfo> option_table() { return table().infos(); }

void set_option(Options& options, std::string_view name, std::string_view text) {
  table().access(name).set(options, text);
}

std::string get_option(const Options& options, std::string_view name) {
  return table().access(name).get(options);
}

}  // namespace swarmfac
