#include <gtest/gtest.h>

#include <cstdlib>
#include <new>

#include "integrators/src/particle.hpp"
#include "tests/support/networks.hpp"
#include "tests/support/workbench.hpp"

namespace {

std::size_t allocations = 0;

void* allocate(std::size_t bytes, std::size_t alignment) {
  ++allocations;
  void* const memory =
      std::aligned_alloc(alignment, swarmfac::detail::padded(bytes + 1, alignment));
  if (memory == nullptr) std::abort();
  return memory;
}

}  // namespace

// This program counts every allocation. The array forms call these by default.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  return allocate(bytes, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  return allocate(bytes, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return allocate(bytes, static_cast<std::size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/,
                                       std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}

namespace swarmfac::testing {
namespace {

TEST(Steps, AllocateNothing) {
  Array array(random_model({9, 8, 7}, 5, 1));
  for (const double gaps : {0.0, 0.2}) {
    Workbench bench(array.overwrite(gaps, kNan).view(), 5);
    for (const NamedDynamics& item : all_dynamics()) {
      const std::size_t at_first = allocations;
      const auto particle = detail::make_particle(bench.objective, item.dynamics);
      detail::Buffer x = bench.random_state(2);
      const std::vector<double> time_constants{1, 1.5, 0.5};
      const std::size_t before = allocations;
      ASSERT_GT(before, at_first);
      const detail::Outcome outcome = particle->advance(x, time_constants, {.sweeps = 300}, {});
      EXPECT_EQ(allocations, before) << item;
      EXPECT_GT(outcome.sweeps, 1) << item;
    }
  }
}

}  // namespace
}  // namespace swarmfac::testing
