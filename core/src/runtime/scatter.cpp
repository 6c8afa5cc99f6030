#include "core/src/runtime/scatter.hpp"

#include <thread>

#include "core/src/runtime/system.hpp"

namespace swarmfac::detail {

// TBB frees its record of an observer when the last worker leaves the arena. If the program ends
// sooner, LeakSanitizer reports the record, since it does not search TBB's own heap for pointers.
Scatter::Scatter(tbb::task_arena& arena) : task_scheduler_observer(arena) {
  track_allocations(false);
  observe(true);
  track_allocations(true);
}

Scatter::~Scatter() { observe(false); }

void Scatter::note_caller() { callers_core_.store(present_core(), std::memory_order_relaxed); }

void Scatter::let_worker_in() {
  if (expects_worker_.load(std::memory_order_relaxed) && expects_worker_.exchange(false)) {
    std::this_thread::yield();
  }
}

void Scatter::on_scheduler_entry(bool is_worker) {
  if (!is_worker) return;
  expects_worker_ = false;
  const int core = present_core();
  if (core >= 0 && core == callers_core_.load(std::memory_order_relaxed)) leave_core(core);
}

void Scatter::on_scheduler_exit(bool is_worker) {
  if (is_worker) expects_worker_ = true;
}

}  // namespace swarmfac::detail
