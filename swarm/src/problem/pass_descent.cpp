#include "swarm/src/problem/pass_descent.hpp"

#include <algorithm>
#include <utility>

#include "core/src/data/streamed/anchored_data.hpp"
#include "integrators/src/flows/flow_system.hpp"

namespace swarmfac::detail {
namespace {

/// No pass is spent on a gain below this share of the objective.
constexpr double kLeastGain = 1e-7;
/// A goal's tolerance is for this many steps.
constexpr double kStepsPerTolerance = 5;
/// A model is outpaced if this many more such gains would leave it above the bar.
constexpr double kHorizonPasses = 30;
/// A smaller misfit must come from the residual.
constexpr double kLeastEstimate = 1e-6;
constexpr int kMostSetbacks = 12;

/// One model between two passes.
class PassWalker {
 public:
  PassWalker(const PassDescent& context, PassTask& task)
      : context_(context),
        task_(task),
        base_(context.sketch != nullptr ? dynamic_cast<const CompleteData*>(&*context.sketch->data)
                                        : nullptr),
        share_(context.data.gaps() ? context.data.gaps()->observed_share : 1),
        least_pull_(base_ != nullptr ? 0 : share_),
        pull_(least_pull_) {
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

  [[nodiscard]] AnchoredData stand_in(const Buffer& anchor, const Measurement& measured) const {
    return {context_.domain.packing(), anchor, measured, base_, pull_, context_.crew};
  }

  /// With the penalties.
  [[nodiscard]] Score score_of_trial(const Measurement& measured) const {
    const AnchoredData data(context_.domain.packing(), trial_, measured, nullptr, 1, context_.crew);
    Objective objective(data, context_.domain, context_.penalty, context_.crew);
    objective.move_to(trial_.data());
    return objective.exact_score();
  }

  void pull_harder(double factor) { pull_ = std::max(factor * pull_, factor * share_ / 8); }

  void judge(Measurement measured) {
    const Score score = score_of_trial(measured);
    const double gain = task_.outcome.score.objective - score.objective;
    if (!(gain > 0)) {
      if (slow_steps_ < 2) pull_harder(4);
      slow_steps_ = 0;
      ++setbacks_;
      return;
    }
    if (gain > 0.75 * promised_) pull_ = std::max(least_pull_, pull_ / 2);
    if (gain < 0.25 * promised_ && slow_steps_ < 2) pull_harder(2);
    setbacks_ = 0;
    *task_.x = trial_;
    task_.outcome.score = score;
    at_best_ = std::move(measured);
  }

  /// It does about as much work as a pass at most.
  Outcome descend_on_stand_in(Buffer& x) const {
    const Packing& packing = context_.domain.packing();
    const AnchoredData data = stand_in(*task_.x, at_best_);
    const double affordable =
        context_.data.costs(packing.rank()).sweep_flops / sweep_flops(data, packing);
    Objective objective(data, context_.domain, context_.penalty, context_.crew);
    return make_particle(objective, context_.dynamics)
        ->advance(x, task_.time_constants,
                  {.tolerance = task_.goal.tolerance, .sweeps = std::clamp(affordable, 100.0, 5e3)},
                  {});
  }

  /// Where the gains shrink slowly, the trial runs ahead of the minima with Nesterov's momentum.
  void propose() {
    Buffer x;
    Outcome found;
    for (; setbacks_ < kMostSetbacks; ++setbacks_, pull_harder(4)) {
      x = *task_.x;
      found = descend_on_stand_in(x);
      if (found.ending != Ending::failed) break;
    }
    if (setbacks_ == kMostSetbacks) return end(Ending::at_rest);
    const double value = task_.outcome.score.objective;
    const double before = std::exchange(promised_, value - found.score.objective);
    const double least = std::max(kLeastGain, task_.goal.tolerance / kStepsPerTolerance) * value;
    if (!(promised_ > least)) return end(Ending::at_rest);
    if (value - kHorizonPasses * promised_ > task_.goal.bar) return end(Ending::outpaced);
    wants_exact_ |= found.score.squared_error < kLeastEstimate;
    const bool is_slow = setbacks_ == 0 && before > 0 && promised_ > 0.2 * before;
    slow_steps_ = is_slow ? slow_steps_ + 1 : 0;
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
  const CompleteData* base_;
  double share_;
  double least_pull_;
  double pull_;
  Buffer trial_;
  Buffer last_minimum_;
  Measurement at_best_;
  double promised_ = 0;  ///< the stand-in's gain
  int slow_steps_ = 0;
  int setbacks_ = 0;  ///< in a row
  bool wants_exact_ = false;
};

}  // namespace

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
    std::vector<Measurement> measured = data.measure(
        domain.packing(), trials, std::ranges::any_of(waiting, &PassWalker::wants_exact), crew);
    crew.for_each(waiting.size(), data.costs(domain.packing().rank()).sweep_flops,
                  [&](std::size_t k) { waiting[k]->take(std::move(measured[k])); });
    const auto first_unwanted = should_abandon && should_abandon()
                                    ? walkers.begin()
                                    : std::ranges::find_if(walkers, &PassWalker::has_reached);
    std::for_each(first_unwanted, walkers.end(), [](PassWalker& walker) { walker.abandon(); });
  }
}

}  // namespace swarmfac::detail
