#include "bench/baselines/baselines.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "bench/baselines/descent.hpp"
#include "bench/baselines/row_solvers.hpp"
#include "core/src/runtime/random.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::bench {
namespace {

using detail::Random;

/// Entries are uniform in (-shift, 1 - shift), with the negative ones set to 0.
Model random_model(const Shape& shape, std::size_t rank, std::uint64_t seed, double shift = 0) {
  Random random(seed);
  Model model{std::vector<double>(rank, 1), {}};
  for (const std::size_t rows : shape) {
    for (double& value : model.factors.emplace_back(rows, rank).values) {
      value = std::max(0.0, random.uniform() - shift);
    }
  }
  return model;
}

DenseTensor tensor_of(const Model& model) { return {reconstruct(model), model.shape()}; }

class Baseline : public testing::TestWithParam<std::string> {};

TEST_P(Baseline, RecoversAPlantedModel) {
  // The first is compressed in every mode, the second in one, and the third in none.
  for (const Shape& shape : {Shape{30, 26, 28}, Shape{5, 40, 4, 6}, Shape{7, 6, 5}}) {
    const Model truth = random_model(shape, 3, 1);
    const DenseTensor tensor = tensor_of(truth);
    const BaselineResult result = run_baseline(GetParam(), tensor.view, random_model(shape, 3, 2),
                                               {.iterations = 20000, .target_error = 1e-3});
    EXPECT_LE(relative_error(tensor.view, result.model), 1e-3) << to_string(shape);
    EXPECT_GT(match_components(truth, result.model).mean_congruence, 0.999) << to_string(shape);
  }
}

TEST_P(Baseline, ReportsTheTrueErrorOfANonnegativeModel) {
  // Too few components for sparse factors: the constraints are active.
  const Shape shape{24, 22, 20};
  const DenseTensor tensor = tensor_of(random_model(shape, 8, 3, 0.6));
  const Model start = random_model(shape, 4, 4);
  const BaselineResult result = run_baseline(GetParam(), tensor.view, start, {.iterations = 300});
  for (const Matrix& factor : result.model.factors) EXPECT_GE(std::ranges::min(factor.values), 0);
  EXPECT_NEAR(result.trace.front().error, relative_error(tensor.view, start), 1e-9);
  EXPECT_NEAR(result.trace.back().error, relative_error(tensor.view, result.model), 1e-9);
  const BaselineResult exact = run_baseline("anls", tensor.view, start, {.iterations = 300});
  EXPECT_LT(result.trace.back().error, 1.1 * exact.trace.back().error);
  if (GetParam() == "proco-als" || GetParam() == "ccg") return;  // clipping may raise the error
  for (std::size_t k = 1; k < result.trace.size(); ++k) {
    EXPECT_LE(result.trace[k].error, result.trace[k - 1].error + 1e-12) << k;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Baseline,
                         testing::Values("anls", "proco-als", "ccg", "gradp", "cgp", "bfgsp"));

TEST(Baselines, RefuseBadInput) {
  const Model model = random_model({3, 4, 5}, 2, 0);
  const DenseTensor tensor = tensor_of(model);
  EXPECT_THROW(run_baseline("als", tensor.view, model, {}), InputError);
  EXPECT_THROW(run_baseline("anls", tensor.view, random_model({3, 4, 6}, 2, 0), {}), InputError);
  Model negative = model;
  negative.factors[1](0, 0) = -1;
  EXPECT_THROW(run_baseline("cgp", tensor.view, negative, {}), InputError);
  std::vector<double> values = reconstruct(model);
  values[7] = std::nan("");
  EXPECT_THROW(run_baseline("anls", {values.data(), model.shape()}, model, {}), InputError);
}

TEST(RowSolvers, MatchHandValues) {
  // P = [2 1; 1 2] and m = (3, 0): the free minimum is (2, -1), and with a >= 0 it is (1.5, 0),
  // which clipping does not give.
  Buffer p(16);
  p[0] = p[9] = 2;
  p[1] = p[8] = 1;
  Buffer m(16);
  m[0] = 3;
  const detail::NormalEquations normal(detail::Packing({1}, 2), 0, m.data(), p.data(), false);
  Buffer a(16);
  solve_unconstrained(normal, a.data());
  EXPECT_NEAR(a[0], 2, 1e-10);
  EXPECT_NEAR(a[8], -1, 1e-10);
  a[0] = 0;
  a[8] = 5;
  solve_nonnegative(normal, a.data());
  EXPECT_NEAR(a[0], 1.5, 1e-10);
  EXPECT_EQ(a[8], 0);
}

TEST(RowSolvers, NonnegativeSolutionsAreKktPoints) {
  constexpr std::size_t kRank = 11;
  constexpr std::size_t kRows = 40;
  constexpr std::size_t kStride = detail::padded(kRank);
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const Matrix b = random_model({kRank + 1}, kRank, seed).factors[0];
    Buffer p(kRank * kStride);
    for (std::size_t k = 0; k < kRank * kRank; ++k) {
      for (std::size_t i = 0; i < b.rows; ++i) {
        p[k / kRank * kStride + k % kRank] += b(i, k / kRank) * b(i, k % kRank);
      }
    }
    Buffer m(kRank * kRows);
    Buffer a(m.size());
    for (double& value : m) value = random.uniform(-0.2, 1);
    for (double& value : a) value = std::max(0.0, random.uniform(-1, 1));
    const detail::NormalEquations normal(detail::Packing({kRows}, kRank), 0, m.data(), p.data(),
                                         false);
    solve_nonnegative(normal, a.data());
    Buffer gradient(a.size());
    normal.gradient(a.data(), gradient.data());
    for (std::size_t k = 0; k < a.size(); ++k) {
      ASSERT_NEAR(std::min(a[k], gradient[k]), 0, 1e-9) << "seed " << seed << ", entry " << k;
    }
  }
}

TEST(Descent, FindsTheMinimumOfRosenbrocksValley) {
  const auto valley = [](const Buffer& x, Buffer& gradient) {
    const double across = x[1] - x[0] * x[0];
    gradient[0] = -400 * x[0] * across - 2 * (1 - x[0]);
    gradient[1] = 200 * across;
    return 100 * across * across + (1 - x[0]) * (1 - x[0]);
  };
  for (const auto& [direction, iterations] :
       {std::pair{Direction::steepest, 30000}, {Direction::conjugate, 60}, {Direction::bfgs, 60}}) {
    Descent descent(valley, {-1.2, 1, 0, 0, 0, 0, 0, 0}, direction);
    for (int left = iterations; left > 0 && descent.iterate();) --left;
    EXPECT_NEAR(descent.point()[0], 1, 1e-6) << static_cast<int>(direction);
    EXPECT_NEAR(descent.point()[1], 1, 1e-6) << static_cast<int>(direction);
  }
}

}  // namespace
}  // namespace swarmfac::bench
