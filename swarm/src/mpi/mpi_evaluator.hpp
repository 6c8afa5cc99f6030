#pragma once

#include "swarm/src/mpi/mpi_grid.hpp"
#include "swarm/src/rounds/thread_evaluator.hpp"

namespace swarmfac::detail {

/// Deals jobs to whoever holds their data as they fall free, and gives every rank all the results:
/// each rank holds the compression, and each group the tensor. A lone job on the tensor, such as a
/// polish, is run by all in step, and the ranks that hold the same part share each pass over it.
class MpiEvaluator final : public Evaluator {
 public:
  MpiEvaluator(Grid& grid, ThreadEvaluator& threads, Crew& crew)
      : grid_(grid), ranks_(grid.all()), threads_(threads), crew_(crew) {}

  void run(std::span<Job> jobs) override;
  std::optional<StopReason> agree(std::optional<StopReason> reason) override;

 private:
  /// Each returns the jobs whose results this rank is to report.
  std::vector<std::size_t> deal_to_ranks(std::span<Job> jobs, std::size_t lanes);
  std::vector<std::size_t> deal_to_groups(std::span<Job> jobs);
  void share_results(std::span<Job> jobs, std::vector<std::size_t> own);

  Grid& grid_;
  Ranks& ranks_;
  ThreadEvaluator& threads_;
  Crew& crew_;
};

}  // namespace swarmfac::detail
