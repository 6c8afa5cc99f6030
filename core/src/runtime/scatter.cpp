#include "core/src/runtime/scatter.hpp"

#include <thread>

#ifdef __linux__
#include <sched.h>

// LeakSanitizer's, and null in a program without it.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak]] void __lsan_disable();
extern "C" [[gnu::weak]] void __lsan_enable();
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
#endif

namespace swarmfac::detail {
namespace {

#ifdef __linux__
int present_core() { return sched_getcpu(); }

void leave_core(int core) {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(core, &others);
  if (sched_setaffinity(0, sizeof others, &others) == 0) {
    sched_setaffinity(0, sizeof allowed, &allowed);
  }
}

void track_allocations(bool on) {
  if (const auto change = on ? __lsan_enable : __lsan_disable) change();
}
#else
int present_core() { return -1; }
void leave_core(int /*core*/) {}
void track_allocations(bool /*on*/) {}
#endif

}  // namespace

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
