#include <gtest/gtest.h>

#include <cmath>

#include "analysis/src/warnings.hpp"
#include "swarmfac/analysis/compare.hpp"
#include "swarmfac/analysis/predict.hpp"
#include "swarmfac/analysis/project.hpp"
#include "swarmfac/generate.hpp"

namespace swarmfac::analysis {
namespace {

Matrix matrix(std::size_t cols, const std::vector<double>& values) {
  Matrix result(values.size() / cols, cols);
  result.values = values;
  return result;
}

void expect_near(const std::vector<double>& actual, const std::vector<double>& expected,
                 double tolerance = 1e-12) {
  ASSERT_EQ(actual.size(), expected.size());
  for (std::size_t k = 0; k < actual.size(); ++k)
    EXPECT_NEAR(actual[k], expected[k], tolerance) << k;
}

const Matrix kIdentity = matrix(2, {1, 0, 0, 1});
const Model kDiagonal{{2, 1}, {kIdentity, kIdentity, kIdentity}};

TEST(Compare, ScoresCosinesAndWeightsOnHandValues) {
  const Model other{
      {1, 1}, {matrix(2, {0, 1, 1, 0}), matrix(2, {0, 1, 1, 0}), matrix(2, {0.6, 1, 0.8, 0})}};
  const Comparison weighed = compare(kDiagonal, other);
  EXPECT_NEAR(weighed.factor_match_score, (0.5 + 0.8) / 2, 1e-15);
  EXPECT_EQ(weighed.pairs[0].b, 1);
  expect_near(weighed.pairs[1].cosines, {1, 1, 0.8});
  EXPECT_NEAR(compare(kDiagonal, other, {.use_weights = false}).factor_match_score, 0.9, 1e-15);
  EXPECT_EQ(compare(kDiagonal, other, {.skip_modes = {2}}).factor_match_score, 1);
}

TEST(Compare, LeavesTheSurplusOfEitherModelUnmatched) {
  const Model second = select_components(kDiagonal, {1});
  EXPECT_EQ(compare(kDiagonal, second).unmatched_a, std::vector<std::size_t>{0});
  EXPECT_EQ(compare(second, kDiagonal).unmatched_b, std::vector<std::size_t>{0});
  EXPECT_EQ(compare(kDiagonal, second).factor_match_score, 1);
}

TEST(Compare, RefusesOtherShapesUnlessTheModeIsSkipped) {
  Model longer = kDiagonal;
  longer.factors[0] = matrix(2, {1, 0, 0, 1, 1, 1});
  EXPECT_THROW(compare(kDiagonal, longer), InputError);
  EXPECT_EQ(compare(kDiagonal, longer, {.skip_modes = {0}}).factor_match_score, 1);
  EXPECT_THROW(compare(kDiagonal, longer, {.skip_modes = {0, 1, 2}}), InputError);
  EXPECT_THROW(compare(kDiagonal, longer, {.skip_modes = {3}}), InputError);
}

// With identity factors the core is the tensor, each slice of mode 0 divided by its weight.
TEST(Diagnose, GivesHandValuesInEveryLayoutAndForCoordinates) {
  const std::vector<double> c_order{2, 1, 0, 0, 0, 0, 0, 1};
  const std::vector<double> fortran{2, 0, 0, 0, 1, 0, 0, 1};
  const SparseTensor sparse{{2, 2, 2}, {1, 1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0}, {1, 0.5, 1, 1.5}};
  for (const TensorView& tensor :
       {TensorView(DenseView(c_order.data(), {2, 2, 2})),
        TensorView(DenseView(fortran.data(), {2, 2, 2}, Layout::fortran)),
        TensorView(sparse.view())}) {
    const Diagnostics found = diagnose(tensor, kDiagonal);
    EXPECT_NEAR(found.core_consistency.value_or(0), 100 * (1 - 0.25 / 2), 1e-12);
    expect_near(found.modes[0].residual, {0.5, 0});
    expect_near(found.modes[0].relative_error, {1 / std::sqrt(5.0), 0});
    expect_near(found.modes[2].residual, {0, 0.5});
    expect_near(found.modes[1].leverage, {1, 1});
  }
}

TEST(Diagnose, FillsGapsFromTheModel) {
  const Generated data = generate({.shape = {6, 5, 4, 3}, .rank = 3, .missing = 0.3});
  EXPECT_NEAR(core_consistency(data.tensor.view, data.truth).value_or(0), 100, 1e-9);
}

TEST(Diagnose, SurvivesValuesWhoseSquaresOverflow) {
  const std::vector<double> values{2e200, 1e200, 0, 0, 0, 0, 0, 1e200};
  const Model model{{2e200, 1e200}, kDiagonal.factors};
  const Diagnostics found = diagnose(DenseView(values.data(), {2, 2, 2}), model);
  EXPECT_NEAR(found.modes[0].residual[0] / 1e200, 0.5, 1e-12);
  EXPECT_NEAR(found.core_consistency.value_or(0), 87.5, 1e-9);
}

TEST(Diagnose, DeclinesACoreThatIsTooLarge) {
  const Generated data = generate({.shape = Shape(7, 2), .rank = 12});
  EXPECT_FALSE(core_consistency(data.tensor.view, data.truth));
}

TEST(Predict, GivesHandValuesAndRefusesIndicesOutside) {
  using Indices = std::vector<std::int64_t>;
  expect_near(predict(kDiagonal, Indices{1, 1, 1, 0, 1, 0, 0, 0, 0}), {1, 0, 2});
  EXPECT_THROW(predict(kDiagonal, Indices{0, 0, 2}), InputError);
  EXPECT_THROW(predict(kDiagonal, Indices{0, 0}), InputError);
}

TEST(Warnings, FollowTheirComponentsIntoAnotherOrder) {
  std::vector<std::string> warnings = {
      "Component 0 vanished.", "Row 0 is empty.",
      "Components 0 and 1, 1 and 2 and 2 more are 1 and the same."};
  detail::renumber_components(warnings, {1, 2, 0});
  EXPECT_EQ(warnings, (std::vector<std::string>{
                          "Component 2 vanished.", "Row 0 is empty.",
                          "Components 2 and 0, 0 and 1 and 2 more are 1 and the same."}));
}

TEST(Project, RecoversPlantedScoresInEveryModeDespiteGaps) {
  const Generated data = generate({.shape = {9, 8, 7}, .rank = 3, .missing = 0.2});
  for (int mode = 0; mode < 3; ++mode) {
    const Projection projection = project(data.tensor.view, data.truth, mode);
    expect_near(projection.scores().values, data.truth.factors[mode].values, 1e-7);
    EXPECT_EQ(projection.model.weights, data.truth.weights);
  }
}

TEST(Project, ScoresOneSampleOnTheScaleOfTheFactorAndNeverBelowZero) {
  const std::vector<double> sample{6, 0, 0, -1};
  const Projection projection = project(DenseView(sample.data(), {2, 2}), kDiagonal, 1);
  expect_near(projection.scores().values, {3, 0}, 1e-9);
  expect_near(projection.samples.leverage, {9}, 1e-8);
  expect_near(projection.samples.residual, {0.5}, 1e-9);
}

TEST(Project, GivesAVanishedComponentNoScore) {
  const std::vector<double> sample{6, 0, 0, 1};
  const Model model{{2, 0}, kDiagonal.factors};
  expect_near(project(DenseView(sample.data(), {2, 2}), model, 0).scores().values, {3, 0}, 1e-9);
}

TEST(Project, ScoresWithASignedModel) {
  const std::vector<double> sample{-6, 0, 0, -2};
  const DenseView view(sample.data(), {2, 2});
  const Model model{{2, -1}, kDiagonal.factors};
  expect_near(project(view, model, 0).scores().values, {0, 2}, 1e-9);
  Options options;
  options.free_modes = {0};
  expect_near(project(view, model, 0, options).scores().values, {-3, 2}, 1e-9);
  options.loss = Loss::poisson();
  EXPECT_THROW(project(view, model, 0, options), InputError);
}

TEST(Project, RefusesOtherShapesAndModes) {
  const std::vector<double> values(12, 1.0);
  EXPECT_THROW(project(DenseView(values.data(), {2, 3, 2}), kDiagonal, 0), InputError);
  EXPECT_THROW(project(DenseView(values.data(), {3, 2, 2}), kDiagonal, -1), InputError);
}

}  // namespace
}  // namespace swarmfac::analysis
