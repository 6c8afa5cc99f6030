#pragma once

#include "swarm/src/checkpoint/checkpoint_file.hpp"
#include "swarm/src/checkpoint/checkpoint_format.hpp"
#include "swarm/src/rounds/interrupts.hpp"
#include "swarm/src/rounds/processes.hpp"

namespace swarmfac::detail {

/// Decides when a run is saved, and brings it back. Every process calls every method, and the first
/// alone touches the file.
class Checkpointer {
 public:
  Checkpointer(const Problem& problem, const Crew& crew, const Stopwatch& clock,
               Processes& processes);

  /// Replaces a fresh state by the saved one, if the options ask for that and there is one. Throws
  /// InputError for a file that this run must not write over.
  void restore(SwarmState& state);

  /// Remembers the state, which is left as it is, and writes it if that is due.
  void at_barrier(SwarmState& state);

  /// Writes the last barrier's state, unless the file holds it already.
  void finish();

  /// Adds the warnings, and carries the history's times on from those of the earlier runs.
  void annotate(Summary& summary);

 private:
  std::string load(const CheckpointFile& file);
  void remember(SwarmState& state);
  void write(const CheckpointFile& file);
  [[nodiscard]] std::vector<std::string> warnings() const;

  const Problem& problem_;
  const Options& options_;
  const Stopwatch& clock_;
  Processes& processes_;
  std::optional<CheckpointFile> file_;  ///< in the first process only
  /// A round that is interrupted spoils the live state, so the last barrier's is kept here.
  Checkpoint latest_;
  int earlier_rounds_ = 0;  ///< of the runs that this one continues
  double earlier_seconds_ = 0;
  int earlier_passes_ = 0;
  int written_round_ = 0;
  std::optional<double> last_attempt_;
  int failed_writes_ = 0;
  std::string last_failure_;
};

}  // namespace swarmfac::detail
