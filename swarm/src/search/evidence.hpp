#pragma once

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

/// Objectives within this share of the stake are those of one fit.
inline constexpr double kSameObjective = 1e-4;

bool is_on_filling(const Problem& problem, const SwarmState& state);

/// Its weights leave out what lies in a pattern of gaps, since that may differ within one minimum.
Minimum minimum_at(const Data& data, const Packing& packing, const Buffer& x, double objective);
Minimum minimum_of(const Problem& problem, const Job& job);

/// Whether their components have the same weights.
bool have_same_weights(const Minimum& one, const Minimum& other);

/// Notes where a round's descents ended.
void record_visits(const Problem& problem, const Crew& crew, const std::vector<Job>& jobs,
                   SwarmState& state);

/// What speaks for the champion.
struct Evidence {
  /// The share of the descents from a start of their own that came to the champion. 0 if they are
  /// few.
  double basin = 0;
  /// Searches that share no ancestor, and those of them that came to the champion: single descents
  /// or islands, whichever came there more often.
  int searches = 0;
  int finds = 0;
};

Evidence weigh_evidence(const SwarmState& state);

/// How many rounds must fail to better the champion before the search ends.
int rounds_to_withstand(const Problem& problem, const SwarmState& state, int patience);

/// Whether the champion is confirmed, and has withstood as many rounds as the default asks.
bool is_confident(const Problem& problem, const SwarmState& state);

/// Whether enough first descents have shown that few of them come to the best fit.
bool is_rugged(const SwarmState& state);

/// Whether the leader's trials may take time from new islands. A compression can put close minima
/// in the wrong order, and then those find the best fit, so where it is cheap they have all theirs.
bool may_hurry(const Problem& problem, const SwarmState& state);

}  // namespace swarmfac::detail
