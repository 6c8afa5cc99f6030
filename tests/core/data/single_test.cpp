#include <gtest/gtest.h>

#include "core/src/objective/gauss_newton.hpp"
#include "tests/support/gaps.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Precision;

/// Whether the passes were rounded. Other tests hold full precision to the reference.
bool compare_precisions(detail::Objective& objective, const detail::Buffer& x) {
  detail::Buffer exact(x.size());
  detail::Buffer rounded(x.size());
  objective.move_to(x.data());
  objective.gradient(exact.data());
  // Its last bit depends on the modes whose equations are at hand.
  const detail::Score score = objective.score();

  objective.set_precision(Precision::single);
  EXPECT_NEAR(objective.score().objective, score.objective, 1e-7);
  objective.gradient(rounded.data());
  for (std::size_t k = 0; k < x.size(); ++k) EXPECT_NEAR(rounded[k], exact[k], 1e-6);
  const bool was_rounded = rounded != exact;

  objective.set_precision(Precision::full);
  objective.gradient(rounded.data());
  EXPECT_EQ(objective.score().objective, score.objective);
  EXPECT_EQ(rounded, exact);
  return was_rounded;
}

bool compare_precisions(Workbench&& bench) {
  return compare_precisions(bench.objective, bench.random_state(2));
}

Array noisy(const Shape& shape, Layout layout = Layout::c) {
  return Array(random_model(shape, 3, 1), layout).add_noise(0.2);
}

TEST(SinglePrecision, IsCloseOnDenseDataOfAnyOrderAndLayout) {
  for (const Shape& shape : {Shape{27, 33, 30}, {70, 9, 50}, {901, 13}, {7, 9, 11, 23}}) {
    for (const Layout layout : {Layout::c, Layout::fortran}) {
      SCOPED_TRACE(to_string(shape));
      EXPECT_TRUE(compare_precisions({noisy(shape, layout).view(), 13}));
    }
  }
}

TEST(SinglePrecision, IsCloseWithGapsAndWeights) {
  for (const Gaps gaps : kAllGaps) {
    Array array = noisy({27, 33, 30});
    cut(array, gaps);
    EXPECT_TRUE(compare_precisions({array.view(), 5}));
    Array weights = noisy(array.shape);
    detail::Random random(3);
    for (double& weight : weights.values) weight = random.uniform(0.5, 2);
    compare_precisions({array.view(), 5, {}, {}, EntryWeights{weights.view()}});
  }
}

TEST(SinglePrecision, IsCloseWithScatteredGapsWhereNoCopyFits) {
  for (const Layout layout : {Layout::c, Layout::fortran}) {
    const Array array = noisy({131, 135, 133}, layout).overwrite(0.3, kNan);
    Workbench bench(array.view(), 5);
    ASSERT_TRUE(bench.found.data->costs(5).rounds_in_place);
    EXPECT_TRUE(compare_precisions(bench.objective, bench.random_state(2)));
  }
}

TEST(SinglePrecision, OnAMaskStaysWellWithinTheRoundingThatItDeclares) {
  const Model planted = random_model({60, 70, 50}, 4, 1);
  Array array = Array(planted).add_noise(0.05);
  Workbench bench(cut(array, Gaps::ragged).view(), 4);
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    const detail::Buffer x = bench.random_state(seed);
    bench.objective.move_to(x.data());
    bench.objective.set_precision(Precision::single);
    const double estimate = bench.objective.score().objective;
    EXPECT_NEAR(estimate, std::pow(array.error_of(bench.model_of(x)), 2) / 2,
                bench.objective.rounding() / 4);
  }
}

// The gains of a sweep in a narrow valley are far below the rounding of the model's own terms.
TEST(SinglePrecision, WithScatteredGapsRoundsOnlyTheResidual) {
  Model planted = random_model({27, 33, 30}, 12, 1);
  const Array array = Array(planted).add_noise(1e-3).overwrite(0.4, kNan);
  Workbench bench(array.view(), 12);
  planted.weights.assign(12, 1 / array.norm());
  balance(planted);
  const detail::Buffer x = bench.packing().pack(planted);
  bench.objective.move_to(x.data());
  bench.objective.set_precision(Precision::single);
  ASSERT_TRUE(bench.objective.is_rounded());
  for (std::size_t mode = 0; mode < 3; ++mode) {
    bench.objective.equations(mode);
    bench.objective.edit(mode)[0] *= 1 + 1e-6;
  }
  detail::Buffer moved(x.size());
  std::copy_n(bench.objective.point().data(), x.size(), moved.data());
  EXPECT_NEAR(bench.objective.score().squared_error,
              std::pow(array.error_of(bench.model_of(moved)), 2), 1e-11);
}

TEST(SinglePrecision, RoundsTheGramMatricesOfLongFactorsAlone) {
  const Model model = random_model({1003, 30}, 13, 1);
  const detail::Packing packing(model.shape(), 13);
  const detail::Crew crew(1);
  detail::Point point(packing, crew);
  std::ranges::copy(packing.pack(model), point.edit(0));
  const auto largest_error = [&](std::size_t mode) {
    const Matrix& factor = model.factors[mode];
    double largest = 0;
    for (std::size_t k = 0; k < model.rank() * model.rank(); ++k) {
      double sum = 0;
      for (std::size_t i = 0; i < factor.rows; ++i) sum += factor(i, k / 13) * factor(i, k % 13);
      const double found = point.gram(mode)[k / 13 * packing.square_stride() + k % 13];
      largest = std::max(largest, std::abs(found / sum - 1));
    }
    return largest;
  };
  point.round_grams(true);
  EXPECT_GT(largest_error(0), 1e-12);
  EXPECT_LT(largest_error(0), 1e-6);
  EXPECT_LT(largest_error(1), 1e-14);
  point.round_grams(false);
  EXPECT_LT(largest_error(0), 1e-14);
}

TEST(SinglePrecision, IsCloseOnSparseDataWithAndWithoutSharedFibres) {
  for (const double zeros : {0.5, 0.99}) {
    for (const Shape& shape : {Shape{27, 33, 30}, {7, 9, 11, 23}}) {
      const SparseTensor sparse = noisy(shape).overwrite(zeros, 0).nonzeros();
      EXPECT_TRUE(compare_precisions({sparse.view(), 11}));
    }
  }
}

TEST(SinglePrecision, IsCloseOnACompression) {
  const Array array = noisy({70, 33, 50});
  Workbench bench(array.view(), 10);
  const auto plan = bench.found.data->plan_sketch(10);
  ASSERT_TRUE(plan.has_value());
  const detail::Sketch sketch = plan.value_or(detail::SketchPlan{}).build(nullptr, bench.crew);
  detail::Objective objective(*sketch.data, bench.domain, bench.penalty, bench.crew);
  EXPECT_TRUE(compare_precisions(objective, bench.random_state(2)));
}

TEST(SinglePrecision, IsRefusedWhereTheModelCouldLeaveItsRange) {
  const Array array = noisy({27, 33, 30});
  Workbench bench(array.view(), 3);
  for (const double scale : {1e-9, 1e9}) {
    detail::Buffer x = bench.random_state(2);
    for (double& value : x) value *= scale;
    bench.objective.move_to(x.data());
    bench.objective.set_precision(Precision::single);
    EXPECT_FALSE(bench.objective.is_rounded());

    bench.objective.move_to(bench.random_state(2).data());
    bench.objective.set_precision(Precision::single);
    ASSERT_TRUE(bench.objective.is_rounded());
    bench.objective.move_to(x.data());
    bench.objective.score();
    EXPECT_FALSE(bench.objective.is_rounded());
  }
}

// One iteration from zero moves by <r, z> / <z, H z> along z, the preconditioned residual.
TEST(SinglePrecision, TakesTheSameConjugateGradientStep) {
  const Array array = noisy({9, 21, 40, 5});
  Workbench bench(array.view(), 13);
  const detail::Buffer x = bench.random_state(2);
  bench.objective.move_to(x.data());
  detail::GaussNewton matrix(bench.objective);
  matrix.linearise(std::vector(4, 0.1));
  detail::Buffer residual = bench.random_state(3);
  detail::Buffer free(x.size());
  detail::Buffer z(x.size());
  detail::Buffer product(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) {
    free[k] = x[k] > 0 && k % 7 != 0 ? 1 : 0;
    residual[k] *= 1e-20 * free[k];
  }
  matrix.precondition(residual.data(), z.data());
  for (std::size_t k = 0; k < x.size(); ++k) z[k] *= free[k];
  matrix.multiply(z.data(), product.data());
  const double squared = detail::kernels::dot(residual.data(), z.data(), x.size());
  const double curvature = detail::kernels::dot(product.data(), z.data(), x.size());

  detail::SingleNewton* const single = matrix.in_single();
  ASSERT_NE(single, nullptr);
  single->begin(residual.data(), free.data());
  EXPECT_NEAR(single->precondition() / squared, 1, 1e-4);
  EXPECT_NEAR(single->turn(0) / curvature, 1, 1e-4);
  single->advance(2);
  detail::Buffer step(x.size());
  single->add_solution(step.data(), product.data());
  for (std::size_t k = 0; k < x.size(); ++k)
    EXPECT_NEAR(step[k], 2 * z[k], 1e-4 * std::ranges::max(z));
}

}  // namespace
}  // namespace swarmfac::testing
