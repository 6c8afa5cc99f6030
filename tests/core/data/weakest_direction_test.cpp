#include "core/src/data/compressed/weakest_direction.hpp"

#include <gtest/gtest.h>

namespace swarmfac::detail {
namespace {

// The rows (3, 0, 0) and (1, 2, 0) span an area of 6, so the second lies 2 from the first's line.
TEST(WeakestDirection, IsTheSquaredDistanceOfASliceFromTheOthers) {
  const std::vector<double> by_row{3, 0, 0, 1, 2, 0};
  const std::vector<float> by_column{3, 1, 0, 2, 0, 0};
  EXPECT_NEAR(weakest_direction(DenseView(by_row.data(), {2, 3}), {9, 3}), 4, 1e-12);
  EXPECT_NEAR(weakest_direction(DenseView(by_column.data(), {2, 3}, Layout::fortran), {9, 3}), 4,
              1e-12);
  EXPECT_EQ(weakest_direction(DenseView(by_row.data(), {2, 3}), {9, 9}), 0);
}

TEST(WeakestDirection, SumsOverAllFibresOfAMiddleMode) {
  std::vector<double> values;
  for (int slab = 0; slab < 50; ++slab) values.insert(values.end(), {1, 1, 0, 0, 0, 5});
  EXPECT_NEAR(weakest_direction(DenseView(values.data(), {50, 2, 3}), {50, 9, 3}), 100, 1e-10);
}

}  // namespace
}  // namespace swarmfac::detail
