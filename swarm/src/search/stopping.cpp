#include "swarm/src/search/stopping.hpp"

#include <limits>

#include "swarm/src/search/evidence.hpp"

namespace swarmfac::detail {

namespace {

/// Only islands stop on evidence: the other swarms are there to be compared with them.
int rounds_to_wait(const Problem& problem, const SwarmState& state) {
  const Options& options = problem.options();
  if (options.mutation != Mutation::components) return options.patience;
  return rounds_to_withstand(problem, state, options.patience);
}

}  // namespace

double stopping_error(const Problem& problem) {
  // Under a penalty a small error does not mean that the objective is at its least.
  return problem.options().target_error.value_or(problem.penalty().is_active() ? 0 : kExactFit);
}

int round_limit(const Options& options) {
  const bool is_open = options.target_error && options.time_limit;
  return options.rounds.value_or(is_open ? std::numeric_limits<int>::max() : kDefaultRounds);
}

std::optional<StopReason> reason_to_stop(const Problem& problem, const SwarmState& state) {
  const Options& options = problem.options();
  const double enough = stopping_error(problem);
  if (state.champion_score.squared_error <= enough * enough) {
    return options.target_error ? StopReason::target_error : StopReason::exact_fit;
  }
  if (!options.target_error && state.stagnant_rounds >= rounds_to_wait(problem, state)) {
    return StopReason::stagnation;
  }
  if (state.round() >= round_limit(options)) return StopReason::round_limit;
  return std::nullopt;
}

std::optional<StopReason> Stopping::after_round(bool was_cut_short) {
  const Options& options = problem_.options();
  std::optional<StopReason> outside = interruption(options, clock_);
  if (options.callback && !options.callback(state_.history.back()) && !outside) {
    outside = StopReason::callback;
  }
  outside = evaluator_.agree(outside);
  const std::optional<StopReason> own = reason_to_stop(problem_, state_);
  const bool has_met_goal = own == StopReason::target_error || own == StopReason::exact_fit;
  return !own || (was_cut_short && !has_met_goal) ? outside : own;
}

bool Stopping::is_interrupted() {
  return evaluator_.agree(interruption(problem_.options(), clock_)).has_value();
}

StopReason Stopping::after_settling(StopReason reason, bool was_cut_short) {
  return (was_cut_short ? evaluator_.agree(interruption(problem_.options(), clock_))
                        : reason_to_stop(problem_, state_))
      .value_or(reason);
}

}  // namespace swarmfac::detail
