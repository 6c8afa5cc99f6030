#include "swarm/src/problem/sketching.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <string>
#include <utility>

#include "core/src/data/compressed/tucker.hpp"
#include "integrators/src/particle.hpp"
#include "swarm/src/problem/locality.hpp"
#include "swarm/src/problem/pass_descent.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

/// The paper's networks are run to be observed, so they see the tensor itself unless told
/// otherwise.
bool is_observed(const Options& options) {
  const Dynamics& dynamics = options.dynamics;
  return dynamics.network != Network::continuous || dynamics.flow != Flow::projected ||
         dynamics.stepper == Stepper::dopri5 || dynamics.coupling == Coupling::jacobi ||
         !options.fixed_modes.empty() || options.trace_particle || !options.polish;
}

/// What a sweep costs, as a share of one on the data.
double relative_cost(const DataCosts& costs, const Data& data, const Options& options) {
  const auto rank = static_cast<std::size_t>(options.rank);
  const auto row_problems = static_cast<double>(10 * rank * Packing(data.shape(), rank).size());
  return (costs.sweep_flops + row_problems) / (data.costs(rank).sweep_flops + row_problems);
}

/// Whether a sweep on the core saves enough to repay the compression and the polishing.
bool compression_pays(const Data& data, const SketchPlan& plan, const Options& options) {
  if (is_observed(options)) return false;
  // One descent often meets a target, and an anchor costs about as much.
  if ((plan.wants_anchor || plan.is_dear) && options.target_error) return false;
  return relative_cost(plan.costs, data, options) < 0.5;
}

/// A sketch can turn out dearer than its plan. Once it is built, a smaller saving will do.
bool is_worth_keeping(const Sketch& sketch, const Data& data, const Options& options) {
  if (sketch.core_shape == data.shape()) return false;
  const DataCosts costs = sketch.data->costs(static_cast<std::size_t>(options.rank));
  return options.compression == Compression::on || relative_cost(costs, data, options) < 0.7;
}

double sum(const std::vector<double>& terms) { return std::reduce(terms.begin(), terms.end()); }

double energy_of_components(Point& model) {
  const Packing& packing = model.packing();
  Buffer others(packing.square_size());
  model.multiply_other_grams(0, others.data());
  double energy = 0;
  for (std::size_t k = 0; k < others.size(); k += packing.square_stride() + 1)
    energy += others[k] * model.gram(0)[k];
  return energy;
}

/// Quick descents with no constraints but signs, by which a sketch is anchored and tried.
class Pilot {
 public:
  Pilot(const Survey& found, const Options& options, const Crew& crew)
      : found_(found),
        crew_(crew),
        domain_(Packing(found.data->shape(), static_cast<std::size_t>(options.rank)),
                signs(found, options)),
        penalty_{.l1 = {}, .guard = GapGuard(found.observed_share)},
        precision_(search_precision(options)),
        random_(packing().rank()) {}

  [[nodiscard]] const Packing& packing() const { return domain_.packing(); }

  Buffer start() {
    Buffer x(packing().size());
    for (std::size_t mode = 0; mode < packing().order(); ++mode) {
      const double size =
          1 / std::sqrt(static_cast<double>(packing().rows(mode) * packing().rank()));
      for (std::size_t r = 0; r < packing().rank(); ++r) {
        std::generate_n(x.data() + packing().column(mode, r), packing().rows(mode),
                        [&] { return size * random_.uniform(); });
      }
    }
    return x;
  }

  /// Returns the misfit, which is not finite if the descent failed.
  double descend(const Data& data, double sweeps, Buffer& x) const {
    Objective objective(data, domain_, penalty_, crew_);
    const std::vector<double> time_constants(packing().order(), 1.0);
    return make_particle(objective, {})
        ->advance(x, time_constants,
                  {.tolerance = kTolerance, .sweeps = sweeps, .precision = precision_}, {})
        .score.squared_error;
  }

  /// The same on the tensor itself. If that is streamed, the sketch helps it on between passes.
  double descend_on_tensor(const Sketch& sketch, double sweeps, Buffer& x) const {
    if (streamed() == nullptr) return descend(*found_.data, sweeps, x);
    PassTask task{
        &x, {.tolerance = kTolerance, .sweeps = sweeps}, std::vector(packing().order(), 1.0)};
    PassDescent{passes_over(*streamed(), packing(), crew_), &sketch, domain_, penalty_, {}, crew_}
        .run({&task, 1});
    return task.outcome.score.squared_error;
  }

  [[nodiscard]] double true_misfit(const Buffer& x) const {
    Objective objective(*found_.data, domain_, penalty_, crew_);
    objective.move_to(x.data());
    return objective.exact_score().squared_error;
  }

  /// Whether the components hold no more in the gaps that this sketch fills than elsewhere. Where
  /// they do, as when peaks have saturated a detector, a filling decides which minima there are.
  [[nodiscard]] bool finds_gaps_ordinary(const Sketch& sketch, Point& model) const {
    if (found_.missing == 0) return true;
    const Data& tensor = found_.plain ? *found_.plain : *found_.data;
    const double seen =
        sum(streamed() != nullptr ? streamed()->visible_energies(model, crew_)
                                  : tensor.misfit(model, crew_)->visible_energies());
    const std::optional<double>& weight = sketch.weight_beside_gaps;
    const double whole = weight
                             ? sum(sketch.data->misfit(model, crew_)->visible_energies()) / *weight
                             : energy_of_components(model);
    const double filled = weight ? sketch.filled_share : 1 - found_.observed_share;
    return whole - seen <= kMostInGaps * filled / (1 - filled) * seen;
  }

 private:
  static constexpr double kTolerance = 1e-3;
  static constexpr double kMostInGaps = 3;

  [[nodiscard]] const StreamedData* streamed() const {
    return dynamic_cast<const StreamedData*>(found_.data.get());
  }

  static std::vector<ModeSet> signs(const Survey& found, const Options& options) {
    std::vector<ModeSet> sets(found.empty_rows.size());
    for (std::size_t mode = 0; mode < sets.size(); ++mode)
      sets[mode].empty_rows = found.empty_rows[mode];
    for (const int mode : options.free_modes)
      sets[static_cast<std::size_t>(mode)].lower = -std::numeric_limits<double>::infinity();
    return sets;
  }

  const Survey& found_;
  const Crew& crew_;
  Domain domain_;
  Penalty penalty_;
  Precision precision_;
  Random random_;
};

/// The anchor comes from a descent on the rough sketch and a few sweeps on the data. A filling
/// favours its anchor, so the sketch is kept only if it foretells the misfit at the end of another
/// descent. If that ends clearly lower, it is the next anchor.
std::optional<Sketch> anchored_sketch(const Survey& found, const SketchPlan& plan,
                                      const Options& options, const Crew& crew) {
  constexpr double kSketchSweeps = 100;
  constexpr double kTrueSweeps = 12;
  constexpr double kMostMisjudged = 0.01;
  constexpr int kMostAnchors = 4;
  Pilot pilot(found, options, crew);
  Buffer x = pilot.start();
  Sketch sketch = plan.build(nullptr, crew);
  if (!is_worth_keeping(sketch, *found.data, options)) return std::nullopt;
  pilot.descend(*sketch.data, kSketchSweeps, x);
  double anchored = pilot.descend_on_tensor(sketch, kTrueSweeps, x);
  for (int attempt = 0; attempt < kMostAnchors && std::isfinite(anchored); ++attempt) {
    if (is_too_local_for(sketch, pilot.packing(), x)) break;
    Point anchor(pilot.packing(), crew);
    std::ranges::copy(x, anchor.edit(0));
    if (!pilot.finds_gaps_ordinary(sketch, anchor)) break;
    sketch = {};
    sketch = plan.build(&anchor, crew);
    sketch.is_anchored = true;
    x = pilot.start();
    const double foretold = pilot.descend(*sketch.data, kSketchSweeps, x);
    const double actual = pilot.true_misfit(x);
    if (std::abs(foretold - actual) <= kMostMisjudged * actual) return sketch;
    if (!(actual < (1 - kMostMisjudged) * std::exchange(anchored, actual))) break;
  }
  return std::nullopt;
}

}  // namespace

Precision search_precision(const Options& options) {
  // Its copies take a few tens of MB at most.
  constexpr double kLeastMemory = 256e6;
  const bool has_room = options.memory.value_or(kLeastMemory) >= kLeastMemory;
  return is_observed(options) || options.compression == Compression::off || !has_room
             ? Precision::full
             : Precision::single;
}

std::optional<Sketch> make_sketch(const Survey& found, const Options& options, const Crew& crew) {
  if (found.norm == 0 || options.compression == Compression::off) return std::nullopt;
  const auto rank = static_cast<std::size_t>(options.rank);
  const std::optional<SketchPlan> plan = found.data->plan_sketch(rank);
  const bool is_forced = options.compression == Compression::on;
  std::optional<Sketch> sketch;
  if (plan && (is_forced || compression_pays(*found.data, *plan, options))) {
    sketch = plan->wants_anchor ? anchored_sketch(found, *plan, options, crew)
                                : plan->build(nullptr, crew);
  }
  if (sketch && !is_worth_keeping(*sketch, *found.data, options)) sketch.reset();
  if (sketch || !is_forced || found.missing == 0) return sketch;
  if ((plan && !plan->wants_anchor) ||
      compressed_shape(found.data->shape(), rank) == found.data->shape()) {
    throw InputError("compression on finds this tensor with gaps too small to shorten at rank " +
                     std::to_string(rank) + "; it works with auto or off");
  }
  throw InputError(
      "compression on needs a tensor without gaps, or with gaps that are the same in every slice "
      "or can be filled faithfully; this one works with auto or off");
}

}  // namespace swarmfac::detail
