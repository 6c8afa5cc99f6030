#pragma once

#include <atomic>
#include <thread>

#include "swarm/src/mpi/mpi_ranks.hpp"
#include "swarm/src/rounds/thread_evaluator.hpp"

namespace swarmfac::detail {

/// Deals job j to rank j mod the number of ranks, runs this rank's share on its threads, and gives
/// every rank all the results.
class MpiEvaluator final : public Evaluator {
 public:
  MpiEvaluator(Ranks& ranks, ThreadEvaluator& threads);
  ~MpiEvaluator() override;
  MpiEvaluator(const MpiEvaluator&) = delete;
  MpiEvaluator& operator=(const MpiEvaluator&) = delete;

  void run(std::span<Job> jobs) override;
  std::optional<StopReason> agree(std::optional<StopReason> reason) override;

 private:
  void run_share(std::span<const Job> jobs);
  [[nodiscard]] std::size_t index_of(const Job& shared) const;
  bool comes_after_goal(const Job& shared);

  Ranks& ranks_;
  ThreadEvaluator& threads_;
  std::vector<Job> share_;
  /// The first job that another rank has reported to reach its goal.
  std::atomic<std::uint64_t> first_reached_{Ranks::kNoNotice};
  std::thread::id mpi_thread_ = std::this_thread::get_id();
  Stopwatch since_listening_;
};

}  // namespace swarmfac::detail
