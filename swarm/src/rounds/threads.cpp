#include "swarm/src/rounds/threads.hpp"

#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#ifdef __linux__
#include <sched.h>
#include <unistd.h>
#endif

namespace swarmfac::detail {
namespace {

std::size_t usable_cores() {
#ifdef __linux__
  if (cpu_set_t cores; sched_getaffinity(getpid(), sizeof(cores), &cores) == 0) {
    return static_cast<std::size_t>(CPU_COUNT(&cores));
  }
#endif
  return Crew::allowed_threads();
}

/// A container may have a quota of fewer cores than it sees. The first use of a C++ stream would
/// cost a millisecond's fit a twentieth of its time.
std::size_t within_quota(std::size_t cores) {
  std::FILE* const file = std::fopen("/sys/fs/cgroup/cpu.max", "re");
  if (file == nullptr) return cores;
  std::array<char, 64> line{};
  const bool has_line = std::fgets(line.data(), line.size(), file) != nullptr;
  std::fclose(file);
  char* rest = nullptr;
  const double quota = std::strtod(line.data(), &rest);
  const double period = std::strtod(rest, nullptr);
  if (!has_line || period <= 0) return cores;
  return std::min(cores, static_cast<std::size_t>(std::max(1.0, std::ceil(quota / period))));
}

std::size_t thread_count(const Options& options) {
  if (options.use_caller_arena) {
    return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  }
  // Any call into TBB makes it look over the machine, which a millisecond's fit would notice.
  if (!options.threads) return within_quota(usable_cores());
  if (options.threads == 1) return 1;
  return std::min(Crew::allowed_threads(), static_cast<std::size_t>(*options.threads));
}

}  // namespace

void with_threads(const Options& options, const std::function<void(Crew&)>& body) {
  Crew crew(thread_count(options), !options.use_caller_arena);
  body(crew);
}

}  // namespace swarmfac::detail
