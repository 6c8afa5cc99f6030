#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

/// What a round may spend: which particles run, and how far each job goes. It keeps the account.
class Budget {
 public:
  Budget(const Problem& problem, Evaluator& evaluator, SwarmState& state)
      : problem_(problem), options_(problem.options()), evaluator_(evaluator), state_(state) {}

  /// How many particles, from the first, take part in the coming round.
  [[nodiscard]] std::size_t active_members() const;

  /// A member's descent from where it stands, on the tensor itself.
  [[nodiscard]] Job descent(std::size_t particle);
  /// A few sweeps on the tensor itself, from a minimum of the compression.
  [[nodiscard]] Job polish(std::size_t particle, Buffer& x) const;
  /// From a new start on the tensor itself, for as long as it may come below the champion.
  [[nodiscard]] Job audit(std::size_t particle, Buffer& x) const;
  /// All the way to rest, unless the objective will not come below `bar`.
  [[nodiscard]] Job settling(Buffer& x, double bar) const;

  /// Runs the jobs, and drops those that do not count.
  void spend(std::vector<Job>& jobs);

  /// Whether the clock or the caller has ended a job early.
  [[nodiscard]] bool was_cut_short() const { return was_cut_short_; }

 private:
  [[nodiscard]] Precision precision_on_tensor() const;
  [[nodiscard]] double staked_share() const;
  [[nodiscard]] Creep tolerated_creep() const;
  [[nodiscard]] Job job_for(std::size_t particle, Buffer& x) const;

  const Problem& problem_;
  const Options& options_;
  Evaluator& evaluator_;
  SwarmState& state_;
  bool was_cut_short_ = false;
};

}  // namespace swarmfac::detail
