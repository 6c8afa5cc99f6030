#include <gtest/gtest.h>

#include "integrators/src/narrowing_particle.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

constexpr std::int64_t kRows = 1500;

/// A block of twos in the first rows, and a diagonal of ones that shares no row with it.
SparseTensor block_beside_a_diagonal(std::int64_t rows, std::int64_t cols, std::int64_t tubes) {
  SparseTensor tensor{Shape(3, kRows), {}, {}};
  const auto add = [&](std::int64_t i, std::int64_t j, std::int64_t k, double value) {
    tensor.indices.insert(tensor.indices.end(), {i, j, k});
    tensor.values.push_back(value);
  };
  for (std::int64_t k = 0; k < rows * cols * tubes; ++k)
    add(k / (cols * tubes), k / tubes % cols, k % tubes, 2);
  for (std::int64_t k = 100; k < kRows; ++k) add(k, k, k, 1);
  return tensor;
}

/// From a component that lies at the block's corner alone.
detail::Outcome descend(Workbench& bench, bool may_narrow, const detail::Watcher& watcher = {}) {
  Buffer x(bench.packing().size());
  for (std::size_t mode = 0; mode < 3; ++mode) x[bench.packing().column(mode, 0)] = 0.1;
  const detail::Goal goal{.tolerance = 1e-9, .sweeps = 200, .may_narrow = may_narrow};
  const detail::Outcome outcome = detail::make_narrowing_particle(bench.objective, {})
                                      ->advance(x, std::vector(3, 1.0), goal, watcher);
  bench.objective.move_to(x.data());
  EXPECT_NEAR(bench.objective.exact_score().objective, outcome.score.objective, 1e-13);
  return outcome;
}

TEST(Narrowing, AComponentSpreadsToItsMinimumForLessThanOneWholeSweep) {
  const SparseTensor tensor = block_beside_a_diagonal(3, 4, 5);
  Workbench bench(tensor.view(), 1);
  const detail::Outcome narrow = descend(bench, true);
  EXPECT_NEAR(narrow.score.squared_error, 1400.0 / (1400 + 4 * 60), 1e-12);
  EXPECT_LT(bench.objective.kkt_residual(), 1e-7);
  EXPECT_LT(narrow.sweeps, 1);
  EXPECT_GE(descend(bench, false).sweeps, 2);
}

TEST(Narrowing, AComponentThatOutgrowsAnyExcerptGoesOnWithTheWholeTensor) {
  const SparseTensor tensor = block_beside_a_diagonal(20, 20, 20);
  Workbench bench(tensor.view(), 1);
  const detail::Outcome outcome = descend(bench, true);
  EXPECT_NEAR(outcome.score.squared_error, 1400.0 / (1400 + 4 * 8000), 1e-12);
  EXPECT_GE(outcome.sweeps, 1);
}

TEST(Narrowing, ADescentOnAnExcerptCanBeAbandoned) {
  const SparseTensor tensor = block_beside_a_diagonal(3, 4, 5);
  Workbench bench(tensor.view(), 1);
  EXPECT_EQ(descend(bench, true, {[] { return true; }, {}}).ending, detail::Ending::abandoned);
}

}  // namespace
}  // namespace swarmfac::testing
