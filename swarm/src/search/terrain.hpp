#pragma once

#include "swarm/src/search/budget.hpp"

namespace swarmfac::detail {

/// Scores on a compression mean nothing elsewhere, so each particle goes on from its best on the
/// tensor itself.
void leave_compression(const Problem& problem, SwarmState& state);

/// What the particles search on, the tensor or its compression, and how their finds are confirmed
/// on the tensor itself. It alone names the champion.
class Terrain {
 public:
  Terrain(const Problem& problem, Budget& budget, SwarmState& state);

  /// Puts a descent on the data that is searched.
  [[nodiscard]] Job place(Job job) const;

  /// Offers the round's finds for champion. The best of those on the compression are polished
  /// first.
  void confirm(const std::vector<Job>& jobs);

  /// Whether the champion has come clearly below an earlier one.
  [[nodiscard]] bool has_progressed(const Score& before) const;

  /// After a round: settles a champion that may be close to the target, and leaves the compression
  /// if it misleads.
  void review();

  /// Brings the champion to rest. If that leads far from where the searches ended, or an audit
  /// finds a better fit, they are no evidence. If a compression had misled them, the search leaves
  /// it, and this returns true.
  bool settle_and_doubt();

  /// Brings a model that no search has found to rest, and offers it for champion.
  void settle_rival(Buffer& x);

 private:
  /// Brings the champion fully to rest, unless it will not come below `bar`.
  void settle_champion(double bar = std::numeric_limits<double>::infinity());
  void settle(Buffer& x, double bar);
  [[nodiscard]] double polish_margin() const;
  [[nodiscard]] double promising_error(double lead, double trust) const;
  bool offer_champion(const Job& job);
  [[nodiscard]] bool is_twin_of_leader(const Job& found) const;
  void polish_leaders(const std::vector<Job>& jobs);
  /// Returns whether one of them met the target.
  bool polish(const std::vector<const Job*>& finds);
  [[nodiscard]] bool is_beyond_compression() const;
  void review_compression();
  void go_on_without_compression();

  const Problem& problem_;
  const Options& options_;
  Budget& budget_;
  SwarmState& state_;
};

}  // namespace swarmfac::detail
