#include "swarm/src/mpi/mpi_evaluator.hpp"

#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarm/src/checkpoint/visits.hpp"
#include "swarm/src/mpi/mpi_dealer.hpp"

namespace swarmfac::detail {
namespace {

/// Each rank has computed the starts for itself, and this shows whether they got the same bits.
std::uint64_t fingerprint_of_starts(std::span<const Job> jobs) {
  std::uint64_t print = 0;
  for (const Job& job : jobs) print = fingerprint(job.spares, fingerprint(*job.x, print));
  return print;
}

}  // namespace

void MpiEvaluator::run(std::span<Job> jobs) {
  if (jobs.empty()) return;
  if (ranks_.count() == 1) return threads_.run(jobs);
  const std::size_t fewest_lanes =
      ~ranks_.largest(~threads_.lanes(jobs[0]), fingerprint_of_starts(jobs));
  const bool is_on_tensor = !jobs[0].on_compression;
  if (is_on_tensor && jobs.size() == 1) {
    return threads_.run_in_step(jobs[0], [&](bool gives_up) { return ranks_.any(gives_up); });
  }
  crew_.work_with(nullptr);
  std::vector<std::size_t> own = is_on_tensor && grid_.group().count() > 1
                                     ? deal_to_groups(jobs)
                                     : deal_to_ranks(jobs, fewest_lanes);
  crew_.work_with(grid_.peers());
  if (is_on_tensor) threads_.forget_products();
  share_results(jobs, std::move(own));
}

std::vector<std::size_t> MpiEvaluator::deal_to_ranks(std::span<Job> jobs, std::size_t lanes) {
  Dealer dealer(ranks_, 1, lanes, jobs.size());
  threads_.run_drawn(jobs, dealer);
  return dealer.drawn();
}

/// A group runs one job at a time, since its sums need the calling thread. The other threads serve
/// the kernels.
std::vector<std::size_t> MpiEvaluator::deal_to_groups(std::span<Job> jobs) {
  Ranks& group = grid_.group();
  std::optional<Dealer> dealer;
  if (group.is_first()) dealer.emplace(ranks_, group.count(), 1, jobs.size());
  const auto draw = [&] {
    return group.largest(dealer ? dealer->draw().value_or(jobs.size()) : 0);
  };
  grid_.holders().step_with(group);
  group.run([&] {
    for (std::size_t index = draw(); index < jobs.size(); index = draw()) {
      threads_.run_in_step(jobs[index], [&](bool gives_up) {
        return group.any((dealer && dealer->is_after_end(index)) || gives_up);
      });
      if (dealer && jobs[index].outcome.ending == Ending::reached) dealer->end_at(index);
    }
  });
  grid_.holders().step_with(ranks_);
  return dealer ? dealer->drawn() : std::vector<std::size_t>();
}

void MpiEvaluator::share_results(std::span<Job> jobs, std::vector<std::size_t> own) {
  const auto transfer = [&](Archive& archive, std::vector<std::size_t>& indices) {
    archive(indices);
    for (const std::size_t index : indices) archive(jobs[index]);
  };
  Archive results;
  transfer(results, own);
  for (const std::string& bytes : ranks_.exchange(results.take_bytes())) {
    Archive archive(bytes);
    std::vector<std::size_t> indices;
    transfer(archive, indices);
  }
}

std::optional<StopReason> MpiEvaluator::agree(std::optional<StopReason> reason) {
  const std::uint64_t code = ranks_.largest(reason ? static_cast<std::uint64_t>(*reason) + 1 : 0);
  return code == 0 ? std::nullopt : std::optional(static_cast<StopReason>(code - 1));
}

}  // namespace swarmfac::detail
