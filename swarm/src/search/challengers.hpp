#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

/// Further moves on a leader that has stood for long. Nearly all fail, so they need not wait for
/// one another: each member of its island makes several in one round, and keeps the best.
class Challengers {
 public:
  /// After the members have made their own moves.
  Challengers(const Problem& problem, const Crew& crew, const SwarmState& state);

  /// How many rounds' worth of moves the leader faces in this one.
  [[nodiscard]] int width() const { return width_; }

  /// Appends their jobs to the members' own.
  void enlist(std::vector<Job>& jobs);
  /// Leaves one job for each member, which takes over the trial that ended lowest.
  void select(std::vector<Job>& jobs, SwarmState& state);

 private:
  struct Trial {
    std::size_t owner;
    Member member;
  };

  int width_;
  std::vector<Trial> trials_;
};

}  // namespace swarmfac::detail
