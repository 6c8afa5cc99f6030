#include "swarm/src/problem/pass_descent.hpp"

#include <algorithm>
#include <utility>

#include "core/src/data/streamed/anchored_data.hpp"
#include "core/src/data/streamed/damped_data.hpp"
#include "core/src/data/streamed/stand_in.hpp"
#include "integrators/src/flows/flow_system.hpp"

namespace swarmfac::detail {
namespace {

/// A goal's tolerance is for this many steps.
constexpr double kStepsPerTolerance = 5;
/// A model is outpaced if this many more such gains would leave it above the bar.
constexpr double kHorizonPasses = 30;
/// A smaller misfit must come from the residual.
constexpr double kLeastEstimate = 1e-6;
constexpr int kMostSetbacks = 12;
/// As shares of the curvature: without a compression, and with one.
constexpr double kFirstDamping = 0.3;
constexpr double kFirstDampingOnCore = 3e-3;
constexpr double kNegligibleDamping = 1e-5;
constexpr double kMostRelief = 3;

/// One model between two passes.
class PassWalker {
 public:
  PassWalker(const PassDescent& context, PassTask& task)
      : context_(context),
        task_(task),
        damping_(context.passes.typical_curvature *
                 (context.sketch != nullptr ? kFirstDampingOnCore : kFirstDamping)) {
    aim_at(*task.x);
  }

  [[nodiscard]] bool has_ended() const { return task_.outcome.ending != Ending::not_run; }
  [[nodiscard]] bool has_reached() const { return task_.outcome.ending == Ending::reached; }
  [[nodiscard]] const double* trial() const { return trial_.data(); }
  [[nodiscard]] bool wants_exact() const { return wants_exact_; }

  void abandon() {
    if (!has_ended()) task_.outcome.ending = Ending::abandoned;
  }

  /// Takes what a pass found at the trial, and either ends or sets the next one.
  void take(Measurement measured) {
    ++task_.outcome.sweeps;
    const bool is_vague = !measured.is_exact && measured.misfit < kLeastEstimate;
    wants_exact_ |= is_vague;
    if (is_vague && task_.outcome.score.is_finite()) return;
    measured.misfit = std::max(measured.misfit, is_vague ? kLeastEstimate : 0);
    judge(std::move(measured));
    const Score& score = task_.outcome.score;
    if (!score.is_finite()) return end(Ending::failed);
    if (is_vague) return aim_at(*task_.x);
    const double margin = at_best_.is_exact ? 0 : 1e-13;
    if (score.squared_error + margin <= task_.goal.error * task_.goal.error)
      return end(Ending::reached);
    if (task_.outcome.sweeps > task_.goal.sweeps) return end(Ending::out_of_work);
    propose();
  }

 private:
  void end(Ending ending) { task_.outcome.ending = ending; }

  void aim_at(Buffer x) {
    trial_ = std::move(x);
    context_.domain.project(trial_.data());
    context_.domain.balance(trial_.data());
  }

  /// With the penalties.
  [[nodiscard]] Score score_of_trial(const Measurement& measured) const {
    const Measurement flat{Buffer(trial_.size()), measured.misfit};
    const AnchoredData data(context_.domain.packing(), trial_, flat, nullptr, 1, context_.crew);
    const DampedData clamped(data, trial_, 0);
    Objective objective(clamped, context_.domain, context_.penalty, context_.crew);
    objective.move_to(trial_.data());
    return objective.exact_score();
  }

  void judge(Measurement measured) {
    const Score score = score_of_trial(measured);
    const double gain = task_.outcome.score.objective - score.objective;
    const bool ran_ahead = slow_steps_ >= 2;
    if (gain > 0.75 * promised_) {
      damping_ /= relief_;
      relief_ = std::min(kMostRelief, 1.25 * relief_);
    } else if (!(gain > 0.25 * promised_) && !ran_ahead) {
      damping_ = 2 * damping_ + halving_damping_;
      relief_ = std::sqrt(relief_);
    }
    if (!(gain > promised_)) slow_steps_ = -1;
    if (!(gain > 0)) {
      ++setbacks_;
      return;
    }
    setbacks_ = 0;
    *task_.x = trial_;
    task_.outcome.score = score;
    at_best_ = std::move(measured);
  }

  /// It does about as much work as a pass at most.
  Outcome descend_on_stand_in(Buffer& x) const {
    const Packing& packing = context_.domain.packing();
    const StandIn stand_in(packing, *task_.x, at_best_,
                           context_.sketch != nullptr ? context_.sketch->data.get() : nullptr,
                           context_.passes.typical_curvature, damping_, context_.crew);
    const Data& data = stand_in.data();
    const double affordable = context_.passes.flops / sweep_flops(data, packing);
    Objective objective(data, context_.domain, context_.penalty, context_.crew);
    return make_particle(objective, context_.dynamics)
        ->advance(x, task_.time_constants,
                  {.tolerance = task_.goal.tolerance, .sweeps = std::clamp(affordable, 100.0, 5e3)},
                  {});
  }

  /// Where the gains exceed the promises and shrink slowly, the trial runs ahead of the minima with
  /// Nesterov's momentum.
  void propose() {
    const double value = task_.outcome.score.objective;
    const double least =
        std::max(context_.passes.least_gain, task_.goal.tolerance / kStepsPerTolerance) * value;
    Buffer x;
    Outcome found;
    for (;;) {
      if (setbacks_ >= kMostSetbacks) return end(Ending::at_rest);
      x = *task_.x;
      found = descend_on_stand_in(x);
      if (found.ending == Ending::failed) {
        ++setbacks_;
        damping_ = 4 * damping_ + kFirstDamping;
      } else if (value - found.score.objective > least) {
        break;
      } else if (relief_ == kMostRelief && setbacks_ == 0 && damping_ > kNegligibleDamping) {
        damping_ /= 10;  // it may be all that holds the model back
      } else {
        return end(Ending::at_rest);
      }
    }
    const double before = std::exchange(promised_, value - found.score.objective);
    if (value - kHorizonPasses * promised_ > task_.goal.bar) return end(Ending::outpaced);
    wants_exact_ |= found.score.squared_error < kLeastEstimate;
    const double distance =
        squared_component_distance(context_.domain.packing(), task_.x->data(), x.data());
    halving_damping_ = distance > 0 ? 2 * promised_ / distance : kFirstDamping;
    slow_steps_ = before > 0 && promised_ > 0.2 * before ? slow_steps_ + 1 : 0;
    context_.domain.balance(x.data());
    const Buffer last = std::exchange(last_minimum_, x);
    if (slow_steps_ >= 2) {
      const double beta = (slow_steps_ - 1.0) / (slow_steps_ + 2.0);
      kernels::add_scaled(1 + beta, x.data(), -beta, last.data(), x.data(), x.size());
    }
    aim_at(std::move(x));
  }

  const PassDescent& context_;
  PassTask& task_;
  double damping_;
  double relief_ = kMostRelief;  ///< what a good step divides the damping by
  double halving_damping_ = 0;   ///< what would about halve the last step
  Buffer trial_;
  Buffer last_minimum_;
  Measurement at_best_;
  double promised_ = 0;  ///< the stand-in's gain
  int slow_steps_ = 0;
  int setbacks_ = 0;  ///< in a row
  bool wants_exact_ = false;
};

}  // namespace

// Gaps in a pattern leave all of the curvature in some directions.
Passes passes_over(const StreamedData& data, const Packing& packing, const Crew& crew) {
  const std::optional<StreamedGaps>& gaps = data.gaps();
  return {
      .measure = [&](std::span<const double* const> models,
                     bool wants_exact) { return data.measure(packing, models, wants_exact, crew); },
      .flops = data.costs(packing.rank()).sweep_flops,
      .least_gain = 1e-6,
      .typical_curvature = gaps && gaps->census.are_scattered ? gaps->census.observed_share() : 1};
}

void PassDescent::run(std::span<PassTask> tasks,
                      const std::function<bool()>& should_abandon) const {
  std::vector<PassWalker> walkers;
  walkers.reserve(tasks.size());
  for (PassTask& task : tasks) walkers.emplace_back(*this, task);
  for (;;) {
    std::vector<PassWalker*> waiting;
    std::vector<const double*> trials;
    for (PassWalker& walker : walkers) {
      if (walker.has_ended()) continue;
      waiting.push_back(&walker);
      trials.push_back(walker.trial());
    }
    if (waiting.empty()) return;
    std::vector<Measurement> measured =
        passes.measure(trials, std::ranges::any_of(waiting, &PassWalker::wants_exact));
    crew.for_each(waiting.size(), passes.flops,
                  [&](std::size_t k) { waiting[k]->take(std::move(measured[k])); });
    const auto first_unwanted = should_abandon && should_abandon()
                                    ? walkers.begin()
                                    : std::ranges::find_if(walkers, &PassWalker::has_reached);
    std::for_each(first_unwanted, walkers.end(), [](PassWalker& walker) { walker.abandon(); });
  }
}

}  // namespace swarmfac::detail
