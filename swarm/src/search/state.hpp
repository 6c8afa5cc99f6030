#pragma once

#include <vector>

#include "core/src/objective/objective.hpp"
#include "swarmfac/summary.hpp"

namespace swarmfac::detail {

/// Objectives that differ by less than this share count as one minimum.
inline constexpr double kSameMinimum = 2e-5;

inline bool is_better(const Score& score, const Score& than) {
  return score.objective < than.objective * (1 - kSameMinimum);
}

/// One particle between rounds. Its buffers are empty until it needs them.
struct Member {
  Buffer position;
  Buffer velocity;
  Buffer best;
  Score best_score;         ///< on the tensor that the swarm searches
  bool stalled = false;     ///< its last round left its best as it was
  bool unfinished = false;  ///< its last round ended before it came to rest
};

/// Enough of a minimum to know it again. The objective alone is not: a compression can make two
/// minima level.
struct Minimum {
  double objective = 0;
  std::vector<double> weights;  ///< ascending
};

/// All that passes from one barrier to the next: the rest of a run follows from it and the options.
struct SwarmState {
  [[nodiscard]] int round() const { return static_cast<int>(history.size()); }

  std::vector<Member> members;
  /// The global best, scored on the tensor itself.
  Buffer champion;
  Score champion_score;
  bool on_compression = false;
  /// The minima on the compression that have been polished.
  std::vector<Minimum> polished;
  /// How much polishing lowered the champion's objective.
  double polish_gain = 0;
  int stagnant_rounds = 0;
  int restarts = 0;
  double sweeps = 0;
  std::vector<RoundRecord> history;
};

}  // namespace swarmfac::detail
