#include "core/src/runtime/crew.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <optional>

#include "core/src/runtime/scatter.hpp"
#include "core/src/runtime/system.hpp"

namespace swarmfac::detail {

struct Crew::Arena : tbb::task_arena {
  std::optional<Scatter> scatter;
};

Crew::Crew(std::size_t threads, bool has_own_arena)
    : threads_(threads), arena_(has_own_arena ? std::make_unique<Arena>() : nullptr) {}

Crew::~Crew() = default;

std::size_t Crew::allowed_threads() {
  return tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
}

// Isolation keeps a thread that waits inside a kernel from starting another particle. The context
// is isolated too, so that a cancellation elsewhere cannot leave a sum half done.
void Crew::run(std::size_t tasks, std::size_t divisible, const void* context,
               void (*call)(const void*, std::size_t)) const {
  if (meter_ != nullptr) return meter_->run_divisible(divisible, [&] { call(context, 0); });
  if (tasks == 1) return call(context, 0);
  note_workers_started();
  const auto run_task = [&](std::size_t task) {
    if (task == 0 && arena_ != nullptr) arena_->scatter->let_worker_in();
    call(context, task);
  };
  const auto run_tasks = [&] {
    tbb::this_task_arena::isolate([&] {
      tbb::task_group_context group(tbb::task_group_context::isolated);
      tbb::parallel_for(std::size_t{0}, tasks, run_task, tbb::simple_partitioner{}, group);
    });
  };
  if (arena_ == nullptr) return run_tasks();
  if (!arena_->scatter) {
    // Asked for more threads than the process allows, TBB would print a warning.
    arena_->initialize(static_cast<int>(std::min(threads_, allowed_threads())));
    arena_->scatter.emplace(*arena_);
  }
  arena_->scatter->note_caller();
  arena_->execute(run_tasks);
}

}  // namespace swarmfac::detail
