#pragma once

#include "swarm/src/search/stopping.hpp"
#include "swarm/src/search/terrain.hpp"

namespace swarmfac::detail {

/// A compression misses a component unless it stands well out of the noise, and of the other
/// components that the bases leave out. Every search then misses it too, and spends its place on
/// something fainter. So a fit with a faint component may not be the best, however often it was
/// found.
class FaintComponents {
 public:
  /// After the last round.
  FaintComponents(const Problem& problem, const Crew& crew, SwarmState& state);

  /// Whether the leader has a component that gains less than one which the compression could hide.
  [[nodiscard]] bool exist() const { return exist_; }

  /// Seeks hidden components on the tensor itself, and tries them in place of the faint ones. The
  /// champion must be at rest.
  void replace(Terrain& terrain, Stopping& stopping);

 private:
  /// Takes a faint component from `distinct_`, if it has one.
  bool drop_one();
  [[nodiscard]] bool can_probe() const;
  [[nodiscard]] std::optional<Buffer> find_hidden(const Buffer& x, Random& random,
                                                  Stopping& stopping) const;

  const Problem& problem_;
  const Crew& crew_;
  SwarmState& state_;
  /// The leader, fitted again on the compression without the components that have been dropped.
  Buffer distinct_;
  Score distinct_score_;
  double misjudged_gain_ = 0;
  bool exist_ = false;
};

}  // namespace swarmfac::detail
