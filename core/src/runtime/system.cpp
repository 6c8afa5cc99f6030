#include "core/src/runtime/system.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>

#include "core/src/runtime/control_groups.hpp"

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

std::atomic<pid_t> owner_of_workers{0};

}  // namespace

std::size_t usable_cores() {
  std::size_t cores = allowed_cores().size();
  if (cores == 0) cores = std::thread::hardware_concurrency();
  const double quota = std::ceil(ControlGroups().cores());
  return static_cast<std::size_t>(std::max(1.0, std::min(quota, static_cast<double>(cores))));
}

double usable_bytes() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return std::min(bytes, ControlGroups().bytes());
}

void note_workers_started() {
  if (owner_of_workers.load(std::memory_order_relaxed) == 0) owner_of_workers = getpid();
}

bool has_lost_workers() {
  const pid_t owner = owner_of_workers;
  return owner != 0 && owner != getpid();
}

#ifdef __linux__

std::vector<int> allowed_cores() {
  std::vector<int> cores;
  if (cpu_set_t allowed; sched_getaffinity(getpid(), sizeof allowed, &allowed) == 0) {
    for (int core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &allowed)) cores.push_back(core);
    }
  }
  return cores;
}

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

void prefer_huge_pages(void* memory, std::size_t bytes) { madvise(memory, bytes, MADV_HUGEPAGE); }
void discard_pages(void* memory, std::size_t bytes) { madvise(memory, bytes, MADV_DONTNEED); }

void track_allocations(bool on) {
  if (const auto change = on ? __lsan_enable : __lsan_disable) change();
}

#else

std::vector<int> allowed_cores() { return {}; }
int present_core() { return -1; }
void leave_core(int /*core*/) {}
void prefer_huge_pages(void* /*memory*/, std::size_t /*bytes*/) {}
void discard_pages(void* /*memory*/, std::size_t /*bytes*/) {}
void track_allocations(bool /*on*/) {}

#endif

}  // namespace swarmfac::detail
