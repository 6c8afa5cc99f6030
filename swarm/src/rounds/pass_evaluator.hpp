#pragma once

#include "swarm/src/problem/pass_descent.hpp"
#include "swarm/src/rounds/thread_evaluator.hpp"

namespace swarmfac::detail {

/// Runs the jobs on a streamed tensor in step, so that each pass serves them all. Those on its
/// compression go to the threads.
class PassEvaluator final : public Evaluator {
 public:
  PassEvaluator(const Problem& problem, const Crew& crew, const Stopwatch& clock,
                ThreadEvaluator& threads);

  void run(std::span<Job> jobs) override;

 private:
  const Problem& problem_;
  const Stopwatch& clock_;
  ThreadEvaluator& threads_;
  PassDescent descent_;
};

}  // namespace swarmfac::detail
