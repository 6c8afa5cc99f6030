#include "swarm/src/threads.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace swarmfac::detail {
namespace {

/// TBB heeds the affinity mask but not a container's CPU quota.
std::size_t quota_threads(std::size_t otherwise) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period) || period <= 0)
    return otherwise;
  return static_cast<std::size_t>(std::max(1.0, std::ceil(quota / period)));
}

std::size_t thread_count(const Options& options) {
  if (options.use_caller_arena) {
    return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  }
  if (options.threads == 1) return 1;
  // Asked for more than the process allows, TBB would print a warning.
  const std::size_t allowed =
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  return std::min(allowed, options.threads ? static_cast<std::size_t>(*options.threads)
                                           : quota_threads(allowed));
}

}  // namespace

void with_threads(const Options& options, const std::function<void(Crew&)>& body) {
  Crew crew(thread_count(options), !options.use_caller_arena);
  body(crew);
}

}  // namespace swarmfac::detail
