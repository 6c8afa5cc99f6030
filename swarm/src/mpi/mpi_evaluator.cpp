#include "swarm/src/mpi/mpi_evaluator.hpp"

#include <algorithm>

#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarm/src/checkpoint/visits.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kSecondsBetweenListening = 2e-4;

/// Each rank has computed the starts for itself, and this shows whether they got the same bits.
std::uint64_t fingerprint_of_starts(std::span<const Job> jobs) {
  std::uint64_t print = 0;
  for (const Job& job : jobs) print = fingerprint(*job.x, print);
  return print;
}

}  // namespace

MpiEvaluator::MpiEvaluator(Ranks& ranks, ThreadEvaluator& threads)
    : ranks_(ranks), threads_(threads) {
  threads_.abandon_if([this](const Job& job) { return comes_after_goal(job); });
}

MpiEvaluator::~MpiEvaluator() { threads_.abandon_if(nullptr); }

void MpiEvaluator::run(std::span<Job> jobs) {
  const std::uint64_t starts = fingerprint_of_starts(jobs);
  run_share(jobs);
  Archive results;
  for (Job& job : share_) results(job);
  const std::vector<std::string> all = ranks_.exchange(results.take_bytes(), starts);
  for (std::size_t rank = 0; rank < ranks_.count(); ++rank) {
    Archive archive(all[rank]);
    for (std::size_t index = rank; index < jobs.size(); index += ranks_.count()) {
      archive(jobs[index]);
    }
  }
}

void MpiEvaluator::run_share(std::span<const Job> jobs) {
  share_.clear();
  for (std::size_t index = ranks_.own(); index < jobs.size(); index += ranks_.count()) {
    share_.push_back(jobs[index]);
  }
  first_reached_ = Ranks::kNoNotice;
  threads_.run(share_);
  const auto reached =
      std::ranges::find(share_, Ending::reached, [](const Job& job) { return job.outcome.ending; });
  if (reached != share_.end() && index_of(*reached) + 1 < jobs.size()) {
    ranks_.send_notice(index_of(*reached));
  }
}

std::size_t MpiEvaluator::index_of(const Job& shared) const {
  return ranks_.own() + ranks_.count() * static_cast<std::size_t>(&shared - share_.data());
}

/// Called between steps from any thread, of which one may call MPI.
bool MpiEvaluator::comes_after_goal(const Job& shared) {
  if (std::this_thread::get_id() == mpi_thread_ &&
      since_listening_.seconds() >= kSecondsBetweenListening) {
    first_reached_ = ranks_.lowest_notice();
    since_listening_ = {};
  }
  return index_of(shared) > first_reached_;
}

std::optional<StopReason> MpiEvaluator::agree(std::optional<StopReason> reason) {
  const std::uint64_t code = ranks_.largest(reason ? static_cast<std::uint64_t>(*reason) + 1 : 0);
  return code == 0 ? std::nullopt : std::optional(static_cast<StopReason>(code - 1));
}

}  // namespace swarmfac::detail
