#include <gtest/gtest.h>

#include <algorithm>

#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/incomplete/listed_data.hpp"
#include "core/src/data/incomplete/outline.hpp"
#include "core/src/objective/gauss_newton.hpp"
#include "swarmfac/error.hpp"
#include "tests/support/gaps.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

class GapPatterns : public ::testing::TestWithParam<std::tuple<Gaps, Layout>> {
 protected:
  GapPatterns() : array_(random_model({27, 33, 30}, 2, 1), std::get<1>(GetParam())) {
    cut(array_.add_noise(0.1), std::get<0>(GetParam()));
  }

  Array array_;
};

TEST_P(GapPatterns, TheErrorAndTheGradientAreThoseOfTheObservedEntries) {
  Workbench bench(array_.view(), 3);
  const Buffer x = bench.random_state(2);
  const Model model = bench.model_of(x);
  bench.objective.move_to(bench.random_state(5).data());
  bench.objective.score();
  bench.objective.move_to(x.data());
  EXPECT_NEAR(bench.objective.score().error(), array_.error_of(model), 1e-12);
  EXPECT_NEAR(bench.objective.exact_score().error(), array_.error_of(model), 1e-12);
  EXPECT_NEAR(bench.objective.kkt_residual(), array_.kkt_of(model), 1e-12);
  double energy = 0;
  array_.for_each_observed([&](const Shape& index, double) {
    energy += std::pow(term(model, index, 1) / bench.found.norm, 2);
  });
  EXPECT_NEAR(bench.objective.visible_energies()[1], energy, 1e-12);
  if (const auto seen = bench.found.data->seen_energies(bench.packing(), x)) {
    EXPECT_NEAR((*seen)[1], energy, 1e-12);
  }
}

// Scattered gaps have the curvature of complete data times the observed share, which is only close.
TEST_P(GapPatterns, TheGaussNewtonProductMatchesFiniteDifferences) {
  Workbench bench(array_.view(), 3);
  const Buffer x = bench.random_state(2);
  const Buffer v = bench.random_state(3);
  const detail::Packing& packing = bench.packing();
  Array exact(packing.unpack(x), array_.layout);
  for (std::size_t k = 0; k < exact.values.size(); ++k) exact.values[k] += 0 * array_.values[k];
  bench.objective.move_to(x.data());
  detail::GaussNewton matrix(bench.objective);
  matrix.linearise(std::vector(packing.order(), 0.0));
  Buffer product(x.size());
  matrix.multiply(v.data(), product.data());
  Buffer ahead = x;
  for (std::size_t k = 0; k < x.size(); ++k) ahead[k] += 1e-7 * v[k];
  const double tolerance =
      bench.objective.is_local() ? (std::get<0>(GetParam()) == Gaps::uneven ? 0.5 : 0.2) : 1e-5;
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const std::vector<double> slopes = exact.gradient(packing.unpack(ahead), mode).values;
    const std::vector<double> found = packing.unpack(product).factors[mode].values;
    for (std::size_t k = 0; k < found.size(); ++k) {
      ASSERT_NEAR(1e-7 * found[k], slopes[k], tolerance * std::ranges::max(slopes)) << mode;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Every, GapPatterns,
                         ::testing::Combine(::testing::ValuesIn(kAllGaps),
                                            ::testing::Values(Layout::c, Layout::fortran)));

Array with_gaps(Gaps gaps) {
  Array array(random_model({27, 33, 30}, 2, 1));
  return cut(array, gaps);
}

TEST(Gaps, ListedEntriesInSinglePrecisionStayWithinTheirRoundingAndShortRowsAreExact) {
  Array array = with_gaps(Gaps::nearly_all);
  std::fill_n(array.values.begin(), 33 * 30, kNan);
  std::fill_n(array.values.begin(), 5, 1.0);
  Workbench bench(array.view(), 3);
  const Buffer x = bench.random_state(2);
  bench.objective.move_to(x.data());
  const double exact = bench.objective.equations(0).entry(0, 2, 1);
  bench.objective.set_precision(detail::Precision::single);
  const double miss = std::abs(bench.objective.score().squared_error -
                               std::pow(array.error_of(bench.model_of(x)), 2));
  EXPECT_GT(miss, 1e-13);
  EXPECT_LT(miss, bench.objective.rounding());
  EXPECT_GT(exact, 0);
  EXPECT_EQ(bench.objective.equations(0).entry(0, 2, 1), exact);
}

// With one mode free, H is its rows' own blocks.
TEST(Gaps, ThePreconditionerInvertsEachRowsBlockOnItsFreeEntries) {
  const Array array = with_gaps(Gaps::band);
  std::vector<detail::ModeSet> sets(3);
  sets[0].kind = sets[2].kind = detail::ModeSet::Kind::fixed;
  Workbench bench(array.view(), 4, {}, {}, {}, sets);
  bench.objective.move_to(bench.random_state(2).data());
  detail::GaussNewton matrix(bench.objective);
  matrix.linearise(std::vector(3, 0.1));
  Buffer v = bench.random_state(3);
  Buffer free(v.size());
  const std::size_t first = bench.packing().offset(1);
  for (std::size_t k = first; k < bench.packing().offset(2); ++k)
    free[k] = v[k] > 0 && k % 7 > 1 ? 1 : 0;
  for (std::size_t k = 0; k < v.size(); ++k) v[k] *= free[k];
  Buffer product(v.size());
  Buffer back(v.size());
  matrix.multiply(v.data(), product.data());
  matrix.factorise_rows(free.data());
  matrix.precondition(product.data(), back.data());
  for (std::size_t k = first; k < bench.packing().offset(2); ++k) ASSERT_NEAR(back[k], v[k], 1e-12);
}

TEST(Gaps, ThePatternChoosesTheKindOfData) {
  const auto is_listed = [](const Array& array) {
    const Workbench bench(array.view(), 2);
    const std::size_t observed = array.values.size() - bench.found.missing;
    return bench.found.data->costs(2).sweep_flops ==
           detail::ListedData::costs(array.shape, observed, 2).sweep_flops;
  };
  for (const Gaps gaps : kAllGaps) {
    const Array array = with_gaps(gaps);
    EXPECT_EQ(Workbench(array.view(), 2).objective.is_local(),
              gaps == Gaps::scattered || gaps == Gaps::uneven);
    EXPECT_EQ(is_listed(array), gaps == Gaps::nearly_all);
  }
}

TEST(Gaps, UnevenGapsShareOneMetricUnlessARowOrARegionIsNearlyUnseen) {
  const auto shares_metric = [](const std::function<double(const Shape&)>& chance_of_gap) {
    Array array(random_model({27, 33, 30}, 2, 1));
    detail::Random random(3);
    for_each_index(array.shape, array.layout, [&](const Shape& at, std::size_t offset) {
      if (random.uniform() < std::max(0.3, chance_of_gap(at))) array.values[offset] = kNan;
    });
    return Workbench(array.view(), 2).objective.is_local();
  };
  EXPECT_TRUE(shares_metric([](const Shape& at) { return at[0] == 5 ? 1 : 0; }));
  EXPECT_TRUE(shares_metric([](const Shape& at) { return (at[0] + 2 * at[1]) % 5 == 0 ? 1 : 0; }));
  EXPECT_FALSE(shares_metric([](const Shape& at) { return at[0] == 5 ? 0.97 : 0; }));
  EXPECT_FALSE(shares_metric([](const Shape& at) { return at[1] > 22 && at[2] < 9 ? 1 : 0; }));
}

TEST(Gaps, ManyGapsBesideABandAreFilledOnlyWhereNothingCanHideInThem) {
  const auto is_sketched = [](const std::function<double(const Shape&)>& chance_of_gap) {
    Array array = with_gaps(Gaps::band_and_many);
    detail::Random random(3);
    for_each_index(array.shape, array.layout, [&](const Shape& at, std::size_t offset) {
      if (random.uniform() < chance_of_gap(at)) array.values[offset] = kNan;
    });
    return Workbench(array.view(), 2).found.data->plan_sketch(2).has_value();
  };
  EXPECT_TRUE(is_sketched([](const Shape&) { return 0.2; }));
  EXPECT_TRUE(is_sketched([](const Shape& at) { return at[0] == 5 ? 1 : 0; }));
  EXPECT_FALSE(is_sketched([](const Shape& at) { return at[0] == 5 ? 0.95 : 0; }));
  EXPECT_FALSE(is_sketched([](const Shape& at) { return at[0] < 7 && at[1] > 24 ? 1 : 0; }));
}

TEST(Gaps, RowsWithTheSameGapsShareOneMatrix) {
  for (const Gaps gaps : {Gaps::band, Gaps::band_and_few}) {
    const Array array = with_gaps(gaps);
    Workbench bench(array.view(), 2);
    bench.objective.move_to(bench.random_state(1).data());
    EXPECT_EQ(bench.objective.equations(0).per_row, gaps == Gaps::band_and_few);
    EXPECT_TRUE(bench.objective.equations(1).per_row);
  }
}

// Of the 40 x 30 fibres of mode 1, the 40 of the last column are among the shared gaps.
TEST(Gaps, FibresThatAreMissingBesideSharedGapsAreCounted) {
  Array array(random_model({40, 33, 30}, 2, 1));
  for_each_index(array.shape, array.layout, [&](const Shape& at, std::size_t offset) {
    const bool is_shared = at[2] == 29 || at[1] + 12 < at[2];
    if (is_shared || (at[0] == at[2] && at[0] < 12)) array.values[offset] = kNan;
  });
  const Workbench bench(array.view(), 2);
  const auto plan = bench.found.data->plan_sketch(2).value_or(detail::SketchPlan{});
  const std::vector<double> shares = plan.build(nullptr, detail::Crew(1)).filled_fibres;
  ASSERT_EQ(shares.size(), 3);
  EXPECT_EQ(shares[0], 0);
  EXPECT_DOUBLE_EQ(shares[1], 12.0 / (40 * 29));
  EXPECT_EQ(shares[2], 0);
}

TEST(Gaps, TheOutlineOfABlockIsItsCorners) {
  const Shape shape{6, 7, 8};
  std::vector<std::int8_t> gaps;
  for_each_index(shape, Layout::c, [&](const Shape& at, auto) {
    gaps.push_back(at[1] >= 2 && at[1] < 6 && at[2] >= 3 ? 1 : 0);
  });
  const DenseView like(static_cast<const double*>(nullptr), shape);
  const detail::Outline outline =
      detail::trace_outline(gaps.data(), like, 10, detail::Crew(1)).value_or(detail::Outline{});
  EXPECT_EQ(outline.is_summed, std::vector(3, true));
  EXPECT_EQ(outline.edges.indices, (std::vector<std::int64_t>{0, 2, 3, 0, 6, 3}));
  EXPECT_EQ(outline.edges.values, (std::vector<double>{1, -1}));
}

TEST(Gaps, ASketchAroundThePlantedModelJudgesOthersRightly) {
  for (const Gaps gaps :
       {Gaps::scattered, Gaps::few, Gaps::band, Gaps::band_and_few, Gaps::band_and_many}) {
    const Array array = with_gaps(gaps);
    Workbench bench(array.view(), 2);
    Model planted = random_model(array.shape, 2, 1);
    planted.weights.assign(2, 1 / bench.found.norm);
    balance(planted);
    detail::Point anchor(bench.packing(), bench.crew);
    std::ranges::copy(bench.packing().pack(planted), anchor.edit(0));
    const auto plan = bench.found.data->plan_sketch(2).value_or(detail::SketchPlan{});
    EXPECT_EQ(plan.wants_anchor, gaps != Gaps::band);
    const detail::Sketch sketch = plan.build(plan.wants_anchor ? &anchor : nullptr, bench.crew);
    detail::Objective objective(*sketch.data, bench.domain, bench.penalty, bench.crew);
    const Buffer x = bench.random_state(2);
    objective.move_to(x.data());
    EXPECT_NEAR(objective.score().error() / array.error_of(bench.model_of(x)), 1,
                gaps == Gaps::band ? 1e-6 : 0.02);
  }
}

TEST(Gaps, TheGuardsGradientMatchesFiniteDifferences) {
  const Array array = with_gaps(Gaps::band);
  Workbench bench(array.view(), 2, {.l1 = {}, .guard = detail::GapGuard(0.99)});
  Buffer x = bench.random_state(2);
  for (double& value : x) value *= 6;
  const auto objective_at = [&](std::size_t k, double shift) {
    Buffer moved = x;
    moved[k] += shift;
    bench.objective.move_to(moved.data());
    return bench.objective.score();
  };
  const detail::Score score = objective_at(0, 0);
  const double factor = 2 * score.objective / score.squared_error;
  ASSERT_GT(factor, 1.5);
  Buffer gradient(x.size());
  bench.objective.gradient(gradient.data());
  for (const std::size_t k : {std::size_t{3}, bench.packing().column(1, 1) + 4}) {
    const double slope =
        (objective_at(k, 1e-6).objective - objective_at(k, -1e-6).objective) / 2e-6;
    EXPECT_NEAR(factor * gradient[k] / slope, 1, 1e-6);
  }
}

TEST(Gaps, ListedEntriesMatchTheirDenseForm) {
  const Array array = with_gaps(Gaps::ragged);
  SparseTensor listed = array.nonzeros();
  listed.absent_is_missing = true;
  Workbench bench(listed.view(), 9);
  const Buffer x = bench.random_state(2);
  bench.objective.move_to(x.data());
  EXPECT_EQ(bench.found.missing, array.values.size() - listed.values.size());
  EXPECT_NEAR(bench.objective.exact_score().error(), array.error_of(bench.model_of(x)), 1e-12);
  EXPECT_NEAR(bench.objective.kkt_residual(), array.kkt_of(bench.model_of(x)), 1e-12);
  const SparseTensor twice{{2, 2}, {0, 1, 1, 0, 0, 1}, {1, 4, 2}, true};
  EXPECT_THROW(detail::survey(twice.view(), bench.crew), InputError);
}

}  // namespace
}  // namespace swarmfac::testing
