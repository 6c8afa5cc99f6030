#include "integrators/src/progress.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace swarmfac::detail {
namespace {

/// A flow that hovers without a new low for this many windows is as near rest as it will come.
constexpr std::size_t kHoverWindows = 40;
/// A particle is outpaced if this many more windows at its present pace would leave it above the
/// bar.
constexpr double kHorizonWindows = 6;
/// The pace over so few steps counts too, at this multiple, since momentum makes it dip.
constexpr std::size_t kShortWindow = 2;
constexpr double kShortWindowDoubt = 3;
constexpr double kShortestStretch = 12;  ///< in sweeps

}  // namespace

// The margin covers the Gram matrices' rounding, so that the residual confirms the target.
bool Progress::has_reached(const Score& score) const {
  const double margin = score.squared_error < Objective::kGramFloor ? 0 : 1e-13;
  return score.squared_error + margin <= goal_.error * goal_.error;
}

std::optional<Ending> Progress::after_step(const Score& score, std::size_t window) {
  if (!score.is_finite()) return Ending::failed;
  if (has_reached(score)) return Ending::reached;
  const double value = score.objective;
  recent_[steps_ % kMemory] = value;
  if (value < lowest_) {
    lowest_ = value;
    lowest_step_ = steps_;
  }
  const std::size_t step = steps_++;
  const auto fall_over = [&](std::size_t steps) {
    return step < steps ? std::numeric_limits<double>::infinity()
                        : std::abs(recent_[(step - steps) % kMemory] - value);
  };
  double pace = fall_over(window);
  if (step >= window) pace_ = pace / static_cast<double>(window);
  if (may_end_early_)
    pace = std::min(pace, kShortWindowDoubt * static_cast<double>(window) / kShortWindow *
                              fall_over(kShortWindow));
  if (std::isinf(pace)) return std::nullopt;
  if (pace <= goal_.tolerance * value) {
    return score.error() < goal_.resting_error ? Ending::reached : Ending::at_rest;
  }
  if (step - lowest_step_ > kHoverWindows * window) return Ending::at_rest;
  if (value - kHorizonWindows * pace > goal_.bar) return Ending::outpaced;
  return std::nullopt;
}

// The first stretch is the second half of the patience. Each later one adds half of all the work.
bool Progress::creeps(double work, const Score& score) {
  if (work < stretch_end_) return false;
  stretch_end_ = std::max({goal_.creep.patient_sweeps, 1.5 * work, work + kShortestStretch});
  const double gain = std::exchange(before_stretch_, score.objective) - score.objective;
  return gain < goal_.creep.gain * score.objective;
}

}  // namespace swarmfac::detail
