#include "swarm/src/rounds/threads.hpp"

#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "core/src/runtime/system.hpp"

namespace swarmfac::detail {
namespace {

std::size_t thread_count(const Options& options) {
  if (has_lost_workers()) return 1;
  if (options.use_caller_arena) {
    return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  }
  // Any call into TBB makes it look over the machine, which a millisecond's fit would notice.
  if (!options.threads) return usable_cores();
  if (options.threads == 1) return 1;
  return std::min(Crew::allowed_threads(), static_cast<std::size_t>(*options.threads));
}

}  // namespace

void with_threads(const Options& options, const std::function<void(Crew&)>& body) {
  Crew crew(thread_count(options), !options.use_caller_arena);
  body(crew);
}

}  // namespace swarmfac::detail
