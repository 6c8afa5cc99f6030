#pragma once

#include <array>
#include <atomic>
#include <mutex>

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/rounds/interrupts.hpp"

namespace swarmfac::detail {

/// Runs each job on a TBB task of its own, in the calling thread's arena. Scratch space belongs to
/// workers, of which there are as many as jobs run at once, so it does not grow with the
/// population.
class ThreadEvaluator final : public Evaluator {
 public:
  ThreadEvaluator(const Problem& problem, Crew& crew, const Stopwatch& clock);

  void run(std::span<Job> jobs) override;

  /// A further reason to cut a job short: another process may have met the target.
  void abandon_if(std::function<bool(const Job&)> test) { is_unwanted_ = std::move(test); }

  /// An objective on the tensor itself, for use between rounds.
  Objective& whole_objective();

  [[nodiscard]] double idle_seconds() const { return idle_seconds_; }

 private:
  struct Worker {
    Worker(const Data& data, const Problem& problem, const Crew& crew);

    Objective objective;
    std::unique_ptr<Particle> particle;
  };

  std::unique_ptr<Worker> take_worker(bool on_compression);
  void run_job(Job& job, std::size_t index);

  const Problem& problem_;
  Crew& crew_;
  const Stopwatch& clock_;
  std::mutex mutex_;
  std::array<std::vector<std::unique_ptr<Worker>>, 2> spare_workers_;  ///< whole, compressed
  std::atomic<std::size_t> last_needed_{0};
  std::function<bool(const Job&)> is_unwanted_;
  double idle_seconds_ = 0;
};

}  // namespace swarmfac::detail
