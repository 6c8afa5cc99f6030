#pragma once

#include <array>
#include <atomic>
#include <mutex>

#include "swarm/src/problem/problem.hpp"
#include "swarm/src/rounds/deck.hpp"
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

  /// How many of such jobs can run at once.
  [[nodiscard]] std::size_t lanes(const Job& job) const;
  /// Runs those of the jobs that the deck gives, each thread drawing as it falls free.
  void run_drawn(std::span<Job> jobs, Deck& deck);

  /// Runs a job on the calling thread, in step with other processes. Between steps, `agree` is told
  /// whether this one was interrupted, and says whether all give up.
  void run_in_step(Job& job, const std::function<bool(bool)>& agree);
  /// Processes whose workers keep different products would fall out of step.
  void forget_products();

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
  void run_job(Job& job, std::function<bool()> should_abandon);
  [[nodiscard]] bool is_interrupted() const;
  void run_tasks(std::size_t count, std::size_t jobs, const Data& data,
                 const std::function<void(std::size_t)>& task,
                 const std::function<void()>& on_failure);

  const Problem& problem_;
  Crew& crew_;
  const Stopwatch& clock_;
  std::mutex mutex_;
  std::array<std::vector<std::unique_ptr<Worker>>, 2> spare_workers_;  ///< whole, compressed
  double idle_seconds_ = 0;
};

}  // namespace swarmfac::detail
