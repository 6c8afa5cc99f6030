#include "core/src/crew.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

namespace swarmfac::detail {

/// A task_arena starts when it is first entered.
struct Crew::Arena : tbb::task_arena {
  using tbb::task_arena::task_arena;
};

Crew::Crew(std::size_t threads, bool has_own_arena)
    : threads_(threads),
      arena_(has_own_arena ? std::make_unique<Arena>(static_cast<int>(threads)) : nullptr) {}

Crew::~Crew() = default;

// Isolation keeps a thread that waits inside a kernel from starting another particle. The context
// is isolated too, so that a cancellation elsewhere cannot leave a sum half done.
void Crew::run(std::size_t tasks, const void* context,
               void (*call)(const void*, std::size_t)) const {
  const auto run_tasks = [&] {
    tbb::this_task_arena::isolate([&] {
      tbb::task_group_context group(tbb::task_group_context::isolated);
      tbb::parallel_for(
          std::size_t{0}, tasks, [&](std::size_t task) { call(context, task); },
          tbb::simple_partitioner{}, group);
    });
  };
  if (arena_ == nullptr) return run_tasks();
  arena_->execute(run_tasks);
}

}  // namespace swarmfac::detail
