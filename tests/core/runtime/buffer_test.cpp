#include "core/src/runtime/buffer.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace swarmfac::testing {
namespace {

TEST(ReturnPages, TouchesNothingOutsideTheBlock) {
  constexpr std::ptrdiff_t kMargin = 70001;
  constexpr std::ptrdiff_t kBytes = 5000003;
  std::vector<char> memory(kBytes + 2 * kMargin, 1);
  detail::return_pages(memory.data() + kMargin, kBytes);
  EXPECT_EQ(std::count(memory.begin(), memory.begin() + kMargin, 1), kMargin);
  EXPECT_EQ(std::count(memory.end() - kMargin, memory.end(), 1), kMargin);
#ifdef __linux__
  EXPECT_GT(std::ranges::count(memory, 0), 0.95 * kBytes);
#endif
}

}  // namespace
}  // namespace swarmfac::testing
