#include "swarm/src/search/faint_components.hpp"

#include <cmath>

#include "core/src/data/survey_steps.hpp"
#include "core/src/model/redundancy.hpp"
#include "core/src/objective/residual_probe.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/problem/workers.hpp"
#include "swarm/src/search/moves.hpp"

namespace swarmfac::detail {
namespace {

/// The squared error of one observed entry, in the mean.
double noise_variance(const Problem& problem, const Score& score) {
  return score.squared_error / problem.observed_entries();
}

/// A direction stands out in an unfolding of noise from a gain of the root of its size, in
/// variances, and its basis has caught most of it at twice that.
double hidden_variances(const Shape& shape) {
  constexpr double kMargin = 2;
  return kMargin * (std::sqrt(places_in(shape)) + total_rows(shape));
}

/// Where the tensor has many more components than the model, the bases are cut off among them. They
/// then hold only part of each, and misjudge any that is not far stronger than their own last
/// direction. That must stand out of the noise which the bases have fitted.
double misjudged_gain(const Problem& problem) {
  constexpr double kMargin = 32;
  const Sketch& sketch = *problem.sketch();
  const Shape& shape = problem.packing().shape();
  Shape shortened;
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (sketch.core_shape[mode] < shape[mode]) shortened.push_back(sketch.core_shape[mode]);
  }
  // With one basis alone, the other modes show a component whole.
  if (!sketch.weakest_direction || shortened.size() < 2) return 0;
  const double core = places_in(sketch.core_shape);
  const double slice = core / static_cast<double>(shortened.front());
  const double variance = sketch.dropped / std::max(1.0, problem.observed_entries() - core);
  const double weakest = sketch.weakest_direction();
  return weakest > (hidden_variances(shape) + 2 * slice) * variance ? kMargin * weakest : 0;
}

/// A matrix's bases hold its strongest components, and a held component cannot give way.
bool may_hide_components(const Problem& problem, const SwarmState& state) {
  const Domain& domain = problem.domain();
  return state.on_compression && problem.sketch()->dropped > 0 && problem.packing().order() > 2 &&
         !domain.has_fixed_mode() && problem.options().fixed_components.empty();
}

}  // namespace

FaintComponents::FaintComponents(const Problem& problem, const Crew& crew, SwarmState& state)
    : problem_(problem), crew_(crew), state_(state) {
  const Member& leader = state.members[leader_of(state)];
  if (leader.best.empty() || !may_hide_components(problem, state)) return;
  distinct_ = leader.best;
  distinct_score_ = leader.best_score;
  misjudged_gain_ = misjudged_gain(problem);
  exist_ = drop_one();
}

bool FaintComponents::drop_one() {
  constexpr double kMostSweeps = 60;
  constexpr std::size_t kMostMisjudged = 3;
  constexpr double kTolerance = 0.02;  ///< of the gain in question
  const Packing packing(problem_.packing().shape(), problem_.packing().rank_of(distinct_));
  if (packing.rank() == 1) return false;
  const double hidden =
      hidden_variances(packing.shape()) * noise_variance(problem_, distinct_score_);
  // All components may be open to misjudgement, and trying each would take as long as the search.
  const bool has_tried_enough = problem_.packing().rank() - packing.rank() >= kMostMisjudged;
  const double gain = std::max(hidden, has_tried_enough ? 0 : misjudged_gain_) / 2;
  const Goal goal{.tolerance = kTolerance * gain / distinct_score_.objective,
                  .bar = distinct_score_.objective + gain,
                  .sweeps = kMostSweeps,
                  .precision = search_precision(problem_.options()),
                  .exact_below = 0};
  const Domain domain = problem_.domain().reshaped({packing.shape(), packing.rank() - 1});
  Objective objective(problem_.data(true), domain, problem_.penalty(), crew_);
  Point model(packing, crew_);
  std::ranges::copy(distinct_, model.edit(0));
  for (const std::size_t dropped : most_redundant(model)) {
    Buffer x(domain.packing().size());
    for (std::size_t r = 0; r + 1 < packing.rank(); ++r)
      domain.packing().copy_component(packing, distinct_, r < dropped ? r : r + 1, r, x);
    domain.project(x.data());
    const Score score =
        make_particle(objective, {})->advance(x, time_constants(problem_, 0), goal, {}).score;
    if (!(score.objective < goal.bar)) continue;
    distinct_ = std::move(x);
    distinct_score_ = score;
    return true;
  }
  return false;
}

bool FaintComponents::can_probe() const {
  constexpr double kStates = 4;
  const Packing grown(problem_.packing().shape(),
                      problem_.packing().rank() + ResidualProbe::kTrials);
  const double bytes = kStates * static_cast<double>(grown.size() * sizeof(double)) +
                       problem_.whole().costs(grown.rank()).contractor_bytes;
  // Passes over a streamed or split tensor are planned for one rank of model.
  return problem_.prepared().is_in_memory() && bytes <= spare_bytes(problem_);
}

std::optional<Buffer> FaintComponents::find_hidden(const Buffer& x, Random& random,
                                                   Stopping& stopping) const {
  constexpr int kSweeps = 8;
  /// Noise alone gives a nonnegative component about a variance for each row.
  constexpr double kAboveNoise = 1.25;
  const double faintest = kAboveNoise * total_rows(problem_.packing().shape()) *
                          noise_variance(problem_, state_.champion_score);
  const Domain domain =
      problem_.domain().reshaped({problem_.packing().shape(), problem_.packing().rank_of(x)});
  ResidualProbe probe(problem_.whole(), domain, x, faintest, search_precision(problem_.options()),
                      random, crew_);
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    if (stopping.is_interrupted()) return std::nullopt;
    probe.sweep();
  }
  ResidualProbe::Find find = probe.best();
  if (!(find.gain > faintest)) return std::nullopt;
  return std::move(find.component);
}

// A find may be one that the champion has already, so the search goes on even if it is no gain.
void FaintComponents::replace(Terrain& terrain, Stopping& stopping) {
  if (!can_probe()) return;
  Random random = stream(problem_.options(), Purpose::start, 0, state_.round() + 1);
  Buffer hidden;
  do {
    const std::optional<Buffer> found =
        find_hidden(problem_.packing().joined(distinct_, hidden), random, stopping);
    if (!found) return;
    hidden = problem_.packing().joined(hidden, *found);
    Buffer x = problem_.packing().joined(distinct_, hidden);
    problem_.domain().project(x.data());
    terrain.settle_rival(x);
  } while (drop_one());
}

}  // namespace swarmfac::detail
