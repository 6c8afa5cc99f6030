#include "swarm/src/rounds/thread_evaluator.hpp"

#include <algorithm>
#include <exception>

#include "integrators/src/flows/flow_system.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/problem/workers.hpp"

namespace swarmfac::detail {
namespace {

constexpr int kMostRestarts = 3;
constexpr double kTypicalSweeps = 30;

void lower_to(std::atomic<std::size_t>& value, std::size_t bound) {
  std::size_t seen = value.load();
  while (bound < seen && !value.compare_exchange_weak(seen, bound)) {
  }
}

}  // namespace

ThreadEvaluator::Worker::Worker(const Data& data, const Problem& problem, const Crew& crew)
    : objective(data, problem.domain(), problem.penalty(), crew),
      particle(make_particle(objective, problem.options().dynamics)) {}

ThreadEvaluator::ThreadEvaluator(const Problem& problem, Crew& crew, const Stopwatch& clock)
    : problem_(problem), crew_(crew), clock_(clock) {}

std::unique_ptr<ThreadEvaluator::Worker> ThreadEvaluator::take_worker(bool on_compression) {
  {
    const std::scoped_lock lock(mutex_);
    if (auto& spare = spare_workers_[on_compression ? 1 : 0]; !spare.empty()) {
      std::unique_ptr<Worker> worker = std::move(spare.back());
      spare.pop_back();
      return worker;
    }
  }
  return std::make_unique<Worker>(problem_.data(on_compression), problem_, crew_);
}

Objective& ThreadEvaluator::whole_objective() {
  std::unique_ptr<Worker> worker = take_worker(false);
  return spare_workers_[0].emplace_back(std::move(worker))->objective;
}

void ThreadEvaluator::run_job(Job& job, std::size_t index) {
  const Options& options = problem_.options();
  Watcher watcher;
  watcher.should_abandon = [&] {
    return index > last_needed_.load(std::memory_order_relaxed) ||
           interruption(options, clock_).has_value() || (is_unwanted_ && is_unwanted_(job));
  };
  if (!job.is_required && watcher.should_abandon()) return;
  if (job.is_traced) {
    watcher.on_step = [&](TrajectoryPoint point) {
      point.round = job.round;
      point.seconds = clock_.seconds();
      job.trajectory.push_back(point);
    };
  }
  const std::vector<double> constants = time_constants(problem_, job.particle);
  Random random = stream(options, Purpose::restart, job.particle, job.round);
  for (;;) {
    // A worker that fails is dropped, since its scratch space may hold NaN.
    std::unique_ptr<Worker> worker = take_worker(job.on_compression);
    job.outcome = worker->particle->advance(*job.x, constants, job.goal, watcher);
    if (job.outcome.ending != Ending::failed) {
      const std::scoped_lock lock(mutex_);
      spare_workers_[job.on_compression ? 1 : 0].push_back(std::move(worker));
      break;
    }
    *job.x = random_start(problem_, random);
    job.outcome.score = {};
    if (++job.restarts == kMostRestarts) break;
  }
  if (job.outcome.ending == Ending::reached) lower_to(last_needed_, index);
}

void ThreadEvaluator::run(std::span<Job> jobs) {
  if (jobs.empty()) return;
  last_needed_ = jobs.size();
  std::exception_ptr failure;
  double busy = 0;
  const auto particle = [&](std::size_t index) {
    const Stopwatch job;
    try {
      run_job(jobs[index], index);
    } catch (...) {
      lower_to(last_needed_, 0);
      const std::scoped_lock lock(mutex_);
      failure = std::current_exception();
    }
    const std::scoped_lock lock(mutex_);
    busy += job.seconds();
  };
  const Data& data = problem_.data(jobs[0].on_compression);
  const std::size_t wave = most_workers(problem_, data);
  for (std::size_t first = 0; first < jobs.size(); first += wave) {
    const std::size_t count = std::min(wave, jobs.size() - first);
    const double flops =
        kTypicalSweeps * static_cast<double>(count) * sweep_flops(data, problem_.packing());
    const Stopwatch round;
    const auto threads = static_cast<double>(
        crew_.run_particles(count, flops, [&](std::size_t k) { particle(first + k); }));
    if (threads > 1) idle_seconds_ += std::max(0.0, threads * round.seconds() - busy);
    busy = 0;
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace swarmfac::detail
