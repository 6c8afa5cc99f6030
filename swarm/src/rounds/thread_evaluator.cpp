#include "swarm/src/rounds/thread_evaluator.hpp"

#include <algorithm>
#include <exception>
#include <numeric>

#include "integrators/src/flows/flow_system.hpp"
#include "integrators/src/narrowing_particle.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/problem/workers.hpp"
#include "swarm/src/rounds/overgrowth.hpp"
#include "swarm/src/rounds/shortcut.hpp"

namespace swarmfac::detail {
namespace {

constexpr int kMostRestarts = 3;
constexpr double kTypicalSweeps = 30;

void lower_to(std::atomic<std::size_t>& value, std::size_t bound) {
  std::size_t seen = value.load();
  while (bound < seen && !value.compare_exchange_weak(seen, bound)) {
  }
}

/// The longest go first, so that the threads end together: fresh starts, then those that overgrow.
/// A target is soonest known to be met in index order.
std::vector<std::size_t> starting_order(const Options& options, std::span<const Job> jobs) {
  std::vector<std::size_t> order(jobs.size());
  std::iota(order.begin(), order.end(), 0);
  if (options.target_error) return order;
  std::ranges::stable_sort(order, {}, [&](std::size_t index) {
    return std::pair(!jobs[index].is_fresh, jobs[index].spares.empty());
  });
  return order;
}

}  // namespace

ThreadEvaluator::Worker::Worker(const Data& data, const Problem& problem, const Crew& crew)
    : objective(data, problem.domain(), problem.penalty(), crew),
      particle(make_narrowing_particle(objective, problem.options().dynamics)) {}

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

void ThreadEvaluator::forget_products() {
  for (const auto& worker : spare_workers_[0]) worker->objective.forget();
}

bool ThreadEvaluator::is_interrupted() const {
  return interruption(problem_.options(), clock_).has_value();
}

void ThreadEvaluator::run_job(Job& job, std::function<bool()> should_abandon) {
  const Options& options = problem_.options();
  Watcher watcher;
  watcher.should_abandon = std::move(should_abandon);
  if (!job.is_required && watcher.should_abandon()) return;
  const std::vector<double> constants = time_constants(problem_, job.particle);
  Random random = stream(options, Purpose::restart, job.particle, job.round);
  const double grown =
      job.spares.empty() ? 0 : overgrow(problem_, crew_, job, constants, watcher, random);
  job.goal.sweeps -= grown;
  if (job.is_traced) {
    watcher.on_step = [&](TrajectoryPoint point) {
      point.round = job.round;
      point.seconds = clock_.seconds();
      job.trajectory.push_back(point);
    };
  }
  for (;;) {
    // A worker that fails is dropped, since its scratch space may hold NaN.
    std::unique_ptr<Worker> worker = take_worker(job.on_compression);
    job.outcome =
        has_shortcut(problem_, job)
            ? settle_by_shortcut(problem_, crew_, *worker->particle, job, constants, watcher)
            : worker->particle->advance(*job.x, constants, job.goal, watcher);
    job.outcome.sweeps += grown;
    if (job.outcome.ending != Ending::failed) {
      const std::scoped_lock lock(mutex_);
      spare_workers_[job.on_compression ? 1 : 0].push_back(std::move(worker));
      break;
    }
    *job.x = random_start(problem_, random);
    job.outcome.score = {};
    if (++job.restarts == kMostRestarts) break;
  }
}

/// The tasks run about this many `jobs` between them. An exception is thrown once all have ended.
void ThreadEvaluator::run_tasks(std::size_t count, std::size_t jobs, const Data& data,
                                const std::function<void(std::size_t)>& task,
                                const std::function<void()>& on_failure) {
  std::exception_ptr failure;
  double busy = 0;
  const auto guarded = [&](std::size_t index) {
    const Stopwatch running;
    try {
      task(index);
    } catch (...) {
      on_failure();
      const std::scoped_lock lock(mutex_);
      failure = std::current_exception();
    }
    const std::scoped_lock lock(mutex_);
    busy += running.seconds();
  };
  const double flops =
      kTypicalSweeps * static_cast<double>(jobs) * sweep_flops(data, problem_.packing());
  const Stopwatch round;
  const auto threads = static_cast<double>(crew_.run_particles(count, flops, guarded));
  if (threads > 1) idle_seconds_ += std::max(0.0, threads * round.seconds() - busy);
  if (failure) std::rethrow_exception(failure);
}

void ThreadEvaluator::run(std::span<Job> jobs) {
  if (jobs.empty()) return;
  std::atomic<std::size_t> last_needed = jobs.size();
  const std::vector<std::size_t> order = starting_order(problem_.options(), jobs);
  const auto is_needed = [&](std::size_t index) {
    return index <= last_needed.load(std::memory_order_relaxed);
  };
  const auto run_one = [&](std::size_t place) {
    const std::size_t index = order[place];
    run_job(jobs[index], [&] { return !is_needed(index) || is_interrupted(); });
    if (jobs[index].outcome.ending == Ending::reached) lower_to(last_needed, index);
  };
  const Data& data = problem_.data(jobs[0].on_compression);
  const std::size_t wave = std::min(most_workers(problem_, data), jobs.size());
  std::size_t first = 0;
  if (crew_.sleeps_through(kTypicalSweeps * sweep_flops(data, problem_.packing())))
    run_one(first++);
  for (; first < jobs.size() && std::ranges::any_of(std::span(order).subspan(first), is_needed);
       first += wave) {
    const std::size_t count = std::min(wave, jobs.size() - first);
    run_tasks(
        count, count, data, [&](std::size_t k) { run_one(first + k); },
        [&] { lower_to(last_needed, 0); });
  }
}

std::size_t ThreadEvaluator::lanes(const Job& job) const {
  return std::min(crew_.threads(), most_workers(problem_, problem_.data(job.on_compression)));
}

void ThreadEvaluator::run_drawn(std::span<Job> jobs, Deck& deck) {
  const auto run_lane = [&](std::size_t /*lane*/) {
    while (const std::optional<std::size_t> index = deck.draw()) {
      Job& job = jobs[*index];
      run_job(job, [&] { return deck.is_after_end(*index) || is_interrupted(); });
      if (job.outcome.ending == Ending::reached) deck.end_at(*index);
    }
  };
  run_tasks(std::min(lanes(jobs[0]), jobs.size()), jobs.size(),
            problem_.data(jobs[0].on_compression), run_lane, [&] { deck.close(); });
  run_lane(0);  // in case this thread was given no lane, since only it can ask for more jobs
}

void ThreadEvaluator::run_in_step(Job& job, const std::function<bool(bool)>& agree) {
  run_job(job, [&] { return agree(is_interrupted()); });
}

}  // namespace swarmfac::detail
