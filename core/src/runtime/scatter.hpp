#pragma once

#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_scheduler_observer.h>

#include <atomic>

namespace swarmfac::detail {

/// Linux often wakes a worker on the core of the thread that woke it, above all in a virtual
/// machine, and takes 10 ms or more to part them. This sends such a worker to another of its cores.
/// No thread stays pinned.
class Scatter final : public tbb::task_scheduler_observer {
 public:
  explicit Scatter(tbb::task_arena& arena);
  ~Scatter() override;
  Scatter(const Scatter&) = delete;
  Scatter& operator=(const Scatter&) = delete;

  /// The calling thread is about to offer tasks.
  void note_caller();
  /// It has offered them: a worker that is queued behind it gets a turn, in which to move.
  void let_worker_in();

  void on_scheduler_entry(bool is_worker) override;
  void on_scheduler_exit(bool is_worker) override;

 private:
  std::atomic<int> callers_core_{-1};
  std::atomic<bool> expects_worker_{true};
};

}  // namespace swarmfac::detail
