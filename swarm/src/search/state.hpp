#pragma once

#include <algorithm>
#include <vector>

#include "core/src/objective/objective.hpp"
#include "swarmfac/summary.hpp"

namespace swarmfac::detail {

/// Objectives that differ by less than this share of stake() count as one minimum.
inline constexpr double kSameMinimum = 2e-5;

/// What a difference is measured against: the objective, or where the model explains under a
/// twentieth of the data, twenty times what it gains over the zero model.
inline double stake(double objective) {
  return std::min(objective, std::max(20 * std::abs(0.5 - objective), 1e-3 * objective));
}

inline bool is_better(const Score& score, const Score& than) {
  return score.objective + kSameMinimum * stake(score.objective) < than.objective;
}

/// One particle between rounds. Its buffers are empty until it needs them.
struct Member {
  Buffer position;
  Buffer velocity;
  Buffer best;
  Score best_score;         ///< on the tensor that the swarm searches
  bool stalled = false;     ///< its last round left its best as it was
  bool unfinished = false;  ///< its last round ended before it came to rest
  /// It descends from a start of its own, and nothing of any other particle has reached it.
  bool is_pristine = false;
  int move = -1;    ///< which of the drawn moves it last made, if any
  Buffer spares{};  ///< for its next job, so there are none at a barrier
};

/// Enough of a minimum to know it again. The objective alone is not: a compression can make two
/// minima level.
struct Minimum {
  double objective = 0;
  std::vector<double> weights;  ///< ascending
};

/// Where a descent ended, and whose it was.
struct Visit {
  Minimum minimum;
  int search = 0;  ///< Island::search
  bool was_pristine = false;
  bool is_bequeathed = false;  ///< its island has ended, and another may have it from the legacy
};

/// Particles that work together, and take nothing from those of another island while it searches.
struct Island {
  /// Islands with different numbers share no ancestor.
  int search = 0;
  bool is_successor = false;  ///< to an island that has ended
  int fruitful_rounds = 0;
  int barren_rounds = 0;  ///< since the last fruitful one
  double lead = std::numeric_limits<double>::infinity();
  /// The best of an island that has ended.
  Buffer legacy;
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

  std::vector<Island> islands;
  int island_searches = 0;  ///< begun so far
  int pristine_descents = 0;
  /// Those that came close to the lead.
  std::vector<Visit> visits;
  /// Where the champion came from, on the tensor that is searched.
  Minimum origin;
  /// For each drawn move, how often it has bettered an island's leader.
  std::vector<int> move_wins;
  int failed_hybrids = 0;  ///< in a row
};

}  // namespace swarmfac::detail
