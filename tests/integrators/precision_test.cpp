#include <gtest/gtest.h>

#include <algorithm>

#include "integrators/src/particle.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

// At rank 1 a descent is a power iteration. From the weaker of two blocks it leaves a saddle,
// slowly at first.
TEST(Precision, ReturnsToSingleAfterAPlateau) {
  constexpr std::size_t kSide = 120;
  Model blocks{{1, 1.02}, std::vector(2, Matrix(kSide, 2))};
  for (Matrix& factor : blocks.factors) {
    for (std::size_t row = 0; row < kSide; ++row) factor(row, row % 2) = 1;
  }
  const Array array(blocks);
  Workbench bench(array.view(), 1);
  detail::Buffer x(bench.packing().size());
  for (std::size_t mode = 0; mode < 2; ++mode) {
    for (std::size_t row = 0; row < kSide; ++row)
      x[bench.packing().column(mode, 0) + row] = row % 2 == 0 ? 0.1 : 1e-5;
  }
  // The share of ‖X‖² that either block alone leaves.
  const double best = 1 / (1 + 1.02 * 1.02);
  const double saddle = 1 - best;
  int full_on_plateau = 0;
  std::vector<bool> rounded_on_slope;
  const auto note_precision = [&](const TrajectoryPoint& point) {
    const double left = point.relative_error * point.relative_error;
    const bool is_rounded = bench.objective.is_rounded();
    if (left > saddle - 1e-6 && !is_rounded) ++full_on_plateau;
    if (left < saddle - 1e-4 && left > best + 1e-4) rounded_on_slope.push_back(is_rounded);
  };
  const detail::Outcome outcome =
      detail::make_particle(bench.objective, {.stepper = Stepper::split})
          ->advance(x, std::vector(2, 1.0),
                    {.sweeps = 2000, .precision = detail::Precision::single}, {{}, note_precision});
  EXPECT_GE(full_on_plateau, 5);
  EXPECT_GE(rounded_on_slope.size(), 5U);
  EXPECT_EQ(std::ranges::count(rounded_on_slope, false), 0);
  EXPECT_NEAR(outcome.score.squared_error, best, 1e-12);
}

}  // namespace
}  // namespace swarmfac::testing
