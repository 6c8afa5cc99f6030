#include "integrators/src/progress.hpp"

#include <cmath>

namespace swarmfac::detail {
namespace {

/// A flow that hovers without a new low for this many windows is as near rest as it will come.
constexpr std::size_t kHoverWindows = 40;
/// A particle is outpaced if this many more windows at its present pace would leave it above the
/// bar.
constexpr double kHorizonWindows = 6;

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
  if (step < window) return std::nullopt;
  const double pace = std::abs(recent_[(step - window) % kMemory] - value);
  if (pace <= goal_.tolerance * value) {
    return score.error() < goal_.resting_error ? Ending::reached : Ending::at_rest;
  }
  if (step - lowest_step_ > kHoverWindows * window) return Ending::at_rest;
  if (value - kHorizonWindows * pace > goal_.bar) return Ending::outpaced;
  return std::nullopt;
}

}  // namespace swarmfac::detail
