#pragma once

#include <optional>

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/rounds/interrupts.hpp"
#include "swarm/src/search/state.hpp"

// When the search ends.

namespace swarmfac::detail {

inline constexpr int kDefaultRounds = 200;
/// Below this relative error no better fit is left to find.
inline constexpr double kExactFit = 1e-10;

/// The relative error at which nothing more is asked for.
double stopping_error(const Problem& problem);

/// The most rounds, which also sets the pace at which entrywise mutation fades.
int round_limit(const Options& options);

/// What the state alone says: the clock and the caller are not asked.
std::optional<StopReason> reason_to_stop(const Problem& problem, const SwarmState& state);

/// Whether the search ended of itself and short of its goal.
inline bool leaves_time_to_settle(StopReason reason) {
  return reason == StopReason::stagnation || reason == StopReason::round_limit;
}

/// Joins the state's reasons with those from outside, on which all processes agree.
class Stopping {
 public:
  Stopping(const Problem& problem, Evaluator& evaluator, const Stopwatch& clock,
           const SwarmState& state)
      : problem_(problem), evaluator_(evaluator), clock_(clock), state_(state) {}

  /// Calls the callback.
  std::optional<StopReason> after_round(bool was_cut_short);
  StopReason after_settling(StopReason reason, bool was_cut_short);
  /// By the clock or the caller, in any process.
  bool is_interrupted();

 private:
  const Problem& problem_;
  Evaluator& evaluator_;
  const Stopwatch& clock_;
  const SwarmState& state_;
};

}  // namespace swarmfac::detail
