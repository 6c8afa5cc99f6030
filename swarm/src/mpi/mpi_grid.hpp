#pragma once

#include <optional>

#include "core/src/data/split/holders.hpp"
#include "core/src/runtime/peers.hpp"
#include "swarm/src/mpi/mpi_ranks.hpp"

namespace swarmfac::detail {

/// Ranks that hold the same part of the tensor.
class MpiPeers final : public Peers {
 public:
  explicit MpiPeers(Ranks& ranks) : ranks_(ranks) {}

  [[nodiscard]] std::size_t own() const override { return ranks_.own(); }
  [[nodiscard]] std::size_t count() const override { return ranks_.count(); }
  void complete(const Outputs& outputs, std::span<const std::size_t> cuts) override;

 private:
  Ranks& ranks_;
};

/// A group of ranks with one copy of the tensor.
class MpiHolders final : public Holders {
 public:
  explicit MpiHolders(Ranks& group) : group_(group), in_step_(&group) {}

  /// Names the ranks that now take the same steps, which are the ones to learn of an error: the
  /// group, or several groups.
  void step_with(Ranks& ranks) { in_step_ = &ranks; }

  [[nodiscard]] std::size_t own() const override { return group_.own(); }
  [[nodiscard]] std::size_t count() const override { return group_.count(); }
  void sum(std::span<double> values) override;
  Words gather(const Words& own) override;
  Words deliver(const Words& words, std::span<const std::size_t> cuts) override;

 private:
  Ranks& group_;
  Ranks* in_step_;
  std::vector<double> received_;
};

/// The ranks of a fit as a grid. Each row is a group of consecutive ranks that holds one copy of
/// the tensor, and each column holds one part of it.
class Grid {
 public:
  /// Throws InputError unless all ranks pass the same size, and it divides their number.
  Grid(Ranks& all, int group_size);
  ~Grid() { all_.meet_after(nullptr); }
  Grid(const Grid&) = delete;
  Grid& operator=(const Grid&) = delete;

  [[nodiscard]] Ranks& all() { return all_; }
  [[nodiscard]] Ranks& group() { return group_; }
  [[nodiscard]] Ranks& column() { return column_ ? *column_ : all_; }
  [[nodiscard]] MpiHolders& holders() { return holders_; }
  /// Null if no other rank holds this one's part.
  [[nodiscard]] Peers* peers() { return column().count() > 1 ? &peers_ : nullptr; }

 private:
  Ranks& all_;
  Ranks group_;
  std::optional<Ranks> column_;  ///< unless that is all of them
  MpiHolders holders_;
  MpiPeers peers_;
};

}  // namespace swarmfac::detail
