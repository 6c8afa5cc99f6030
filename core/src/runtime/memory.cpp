#include "swarmfac/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>

#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

/// Below this, asking the system would cost a small job more than its solve.
constexpr double kAlwaysFits = 64e6;

double limit_in(const std::string& path) {
  double bytes = 0;
  return std::ifstream(path) >> bytes ? bytes : std::numeric_limits<double>::infinity();
}

/// A batch system puts the limit on the job's group, which may be any ancestor of ours.
double control_group_limit() {
  double limit = limit_in("/sys/fs/cgroup/memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::")) continue;
    for (std::string group = line.substr(3);; group.erase(group.rfind('/'))) {
      limit = std::min(limit, limit_in("/sys/fs/cgroup" + group + "/memory.max"));
      if (group.find('/') == std::string::npos) break;
    }
  }
  return limit;
}

}  // namespace

double memory_capacity() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return std::min(bytes, control_group_limit());
}

void require_memory(double bytes, std::string_view what) {
  if (bytes <= kAlwaysFits) return;
  if (const double capacity = memory_capacity(); !(bytes <= capacity)) {
    throw InputError(fmt::format("{} needs about {:.3g} GB of memory, and {:.3g} GB is available",
                                 what, bytes / 1e9, capacity / 1e9));
  }
}

}  // namespace swarmfac
