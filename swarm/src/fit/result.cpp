#include "swarm/src/fit/result.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "swarm/src/fit/warnings.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/matching.hpp"
#include "swarm/src/search/moves.hpp"
#include "swarm/src/search/stopping.hpp"

namespace swarmfac::detail {
namespace {

// A particle agrees with the leader if it is this close in error and in its components.
constexpr double kAgreeingError = 1e-3;
constexpr double kAgreeingCongruence = 0.95;

int count_agreeing(const Problem& problem, SwarmState& state) {
  const Member& leader = state.members[leader_of(state)];
  if (leader.best.empty()) return 0;
  int count = 1;
  for (Member& member : state.members) {
    if (&member == &leader || member.best.empty()) continue;
    if (member.best_score.error() <= (1 + kAgreeingError) * leader.best_score.error() + 1e-8 &&
        match_to(problem.domain(), leader.best, member.best) >= kAgreeingCongruence) {
      ++count;
    }
  }
  return count;
}

/// Fixed modes keep the start's order. Otherwise components are paired by their congruence.
std::vector<int> trace_to_start(const Options& options, const Model& model,
                                const std::vector<std::size_t>& order) {
  if (options.starts.empty()) return {};
  std::vector<int> sources(model.rank(), -1);
  const Model& start = options.starts.front();
  if (!options.fixed_components.empty()) {
    const std::vector<std::size_t> taken = taken_components(options, start, true);
    for (std::size_t r = 0; r < model.rank(); ++r) {
      const int source = order[r] < taken.size() ? static_cast<int>(taken[order[r]]) : -1;
      if (std::ranges::count(options.fixed_components, source) > 0) sources[r] = source;
    }
  } else if (options.fixed_modes.empty() && start.rank() < model.rank()) {
    const std::vector<std::size_t> partners = match_components(start, model).partner;
    for (std::size_t r = 0; r < partners.size(); ++r) sources[partners[r]] = static_cast<int>(r);
  } else {
    const std::vector<std::size_t> partners =
        options.fixed_modes.empty() ? match_components(model, start).partner : order;
    std::ranges::transform(partners, sources.begin(),
                           [](std::size_t r) { return static_cast<int>(r); });
  }
  return sources;
}

/// Unit columns and weights, and what is known of the data. Given the components' squared norms on
/// the observed entries, it warns of the model too.
Result describe(const Problem& problem, const Buffer& x, const std::vector<double>& energies = {}) {
  const Packing& packing = problem.packing();
  Model model = packing.unpack(x);
  normalise(model);
  for (double& weight : model.weights) weight *= problem.found().norm;
  std::vector<std::size_t> order(model.rank());
  std::iota(order.begin(), order.end(), 0);
  if (problem.options().sort_components) order = order_by_weight(model);

  Result result{select_components(model, order), {}};
  Matrix& scales = result.summary.factor_scales = Matrix(packing.order(), packing.rank());
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      const double* const column = x.data() + packing.column(mode, order[r]);
      scales(mode, r) =
          problem.unit(mode) * std::sqrt(kernels::dot(column, column, packing.stride(mode)));
    }
  }
  result.summary.loss = problem.found().loss;
  result.summary.missing_entries = problem.found().missing;
  result.summary.warnings = data_warnings(problem);
  result.summary.init_components = trace_to_start(problem.options(), result.model, order);
  if (energies.empty()) return result;
  std::vector<double> visible(order.size());
  std::ranges::transform(order, visible.begin(), [&](std::size_t r) {
    return problem.found().norm * std::sqrt(std::max(energies[r], 0.0));
  });
  add_model_warnings(problem, result.model, visible, result.summary.warnings);
  return result;
}

}  // namespace

Result make_result(const Problem& problem, SwarmState& state, Objective& whole) {
  // If every particle failed there is no champion, and a fresh start is the model.
  Buffer start = std::move(state.members.front().position);
  Buffer& x = state.champion.empty() ? start : state.champion;
  // The result's own copies take the room of what only another round would need.
  for (Member& member : state.members) {
    member.position = Buffer();
    member.velocity = Buffer();
  }
  problem.domain().project(x.data());
  problem.domain().orient(x.data(), nullptr);
  whole.move_to(x.data());
  const Score score = whole.exact_score();
  const double kkt_residual = whole.kkt_residual();

  std::optional<Objective> plain;
  if (const auto& data = problem.found().plain)
    plain.emplace(*data, problem.domain(), problem.penalty(), whole.crew()).move_to(x.data());
  Result result = describe(problem, x, (plain ? *plain : whole).visible_energies());
  Summary& summary = result.summary;
  summary.relative_error = (plain ? plain->exact_score() : score).error();
  summary.loss_value = problem.found().loss_value(score.squared_error);
  summary.objective = score.is_finite() ? score.objective : whole.score().objective;
  if (std::isinf(summary.loss_value) && !problem.found().loss.is_squared()) {
    summary.warnings.emplace_back(
        "The loss is infinite: what is fixed makes the model zero at entries that are not. The fit "
        "is that of the other entries.");
  }
  summary.kkt_residual = kkt_residual;
  summary.rounds = state.round();
  summary.history = state.history;
  summary.restarts = state.restarts;
  summary.agreeing_particles = count_agreeing(problem, state);
  const Evidence evidence = weigh_evidence(state);
  summary.independent_searches = evidence.searches;
  summary.independent_finds = evidence.finds;
  summary.confident = is_confident(problem, state) ||
                      (score.error() <= kExactFit && !problem.penalty().is_active());
  for (const Member& member : state.members) {
    if (member.best_score.is_finite()) summary.particle_errors.push_back(member.best_score.error());
  }
  // A swarm that has just left its compression knows no other model on the tensor.
  if (summary.particle_errors.empty() && score.is_finite()) {
    summary.particle_errors = {score.error()};
    summary.agreeing_particles = 1;
  }
  if (problem.sketch() != nullptr) summary.compressed_shape = problem.sketch()->core_shape;
  return result;
}

Result zero_result(const Problem& problem) {
  const Domain& domain = problem.domain();
  const auto admits_zero = [&](std::size_t mode) {
    const ModeSet& set = domain.set(mode);
    return (set.kind == ModeSet::Kind::box || set.is_cone()) && set.lower <= 0 && set.held.empty();
  };
  const auto mode = std::ranges::find_if(domain.free_modes(), admits_zero);
  if (mode == domain.free_modes().end()) {
    throw InputError("the tensor is zero, but the bounds and sums allow no mode to be zero");
  }
  Random random(problem.options().seed);
  Buffer x = random_start(problem, random);
  std::fill_n(x.data() + domain.packing().offset(*mode), domain.packing().size(*mode), 0.0);
  Result result = describe(problem, x);
  result.summary.stop_reason = StopReason::exact_fit;
  result.summary.warnings.emplace_back(problem.found().missing == 0
                                           ? "The tensor is zero, so all weights are 0."
                                           : "Every observed entry is zero, so all weights are 0. "
                                             "If a mask is true where data is missing, invert it.");
  return result;
}

}  // namespace swarmfac::detail
