#pragma once

#include <array>
#include <optional>

#include "integrators/src/particle.hpp"

namespace swarmfac::detail {

/// Follows the objective along a trajectory and says when its goal ends it.
class Progress {
 public:
  /// See StepMethod::may_end_early().
  Progress(const Goal& goal, bool may_end_early) : goal_(goal), may_end_early_(may_end_early) {}

  [[nodiscard]] bool has_reached(const Score& score) const;

  /// Takes the score after a step. The pace is measured over the last `window` steps.
  std::optional<Ending> after_step(const Score& score, std::size_t window);

  /// The fall in each step of the last whole window, or 0 before there is one.
  [[nodiscard]] double pace() const { return pace_; }

  /// Whether the last stretch of work has gained next to nothing. It says so only beyond the goal's
  /// patience, and once for each stretch.
  bool creeps(double work, const Score& score);

 private:
  static constexpr std::size_t kMemory = 16;

  Goal goal_;
  bool may_end_early_;
  std::array<double, kMemory> recent_{};
  std::size_t steps_ = 0;
  std::size_t lowest_step_ = 0;
  double pace_ = 0;
  double stretch_end_ = goal_.creep.patient_sweeps / 2;
  double before_stretch_ = std::numeric_limits<double>::infinity();
  double lowest_ = std::numeric_limits<double>::infinity();
};

}  // namespace swarmfac::detail
