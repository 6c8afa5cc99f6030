#include "core/src/crew.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

namespace swarmfac::detail {

// Isolation keeps a waiting thread from starting another particle in the middle of this one. The
// context is isolated too, so that a cancellation elsewhere cannot leave a sum half done.
void Crew::run(std::size_t parts, const void* context, void (*call)(const void*, std::size_t)) {
  tbb::this_task_arena::isolate([&] {
    tbb::task_group_context group(tbb::task_group_context::isolated);
    tbb::parallel_for(
        std::size_t{0}, parts, [&](std::size_t part) { call(context, part); },
        tbb::simple_partitioner{}, group);
  });
}

}  // namespace swarmfac::detail
