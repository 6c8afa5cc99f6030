#include <gtest/gtest.h>

#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

TEST(Gaps, PlantedFactorsAreRecoveredWithSeventyPercentMissing) {
  const Model truth = random_model({20, 18, 16}, 4, 1);
  const Result result = fit(Array(truth).overwrite(0.7, kNan).view(), with_rank(4));
  EXPECT_GT(result.summary.missing_entries, 0.68 * 20 * 18 * 16);
  EXPECT_TRUE(warns_of(result.summary, "missing"));
  EXPECT_LT(Array(truth).error_of(result.model), 1e-8);
  EXPECT_GT(match_components(truth, result.model).mean_congruence, 1 - 1e-9);
}

TEST(Gaps, AMaskHidesWhateverLiesUnderIt) {
  Array array = rugged_tensor().overwrite(0.2, kNan);
  const Result with_nan = fit(array.view(), with_rank(3));
  EXPECT_NEAR(with_nan.summary.relative_error, array.error_of(with_nan.model), 1e-13);
  std::vector<std::uint8_t> mask;
  for (double& value : array.values) {
    mask.push_back(std::isnan(value) ? 0 : 1);
    if (std::isnan(value)) value = kInfinity;
  }
  DenseView view = array.view();
  view.observed = mask.data();
  EXPECT_EQ(fit(view, with_rank(3)).model, with_nan.model);
}

TEST(Gaps, ARowWithNothingObservedGetsZerosAndAWarning) {
  for (const std::size_t rows : {5, 120}) {
    for (const Network network : {Network::continuous, Network::mur}) {
      Array array(random_model({rows, 6, 5}, 2, 1));
      std::fill_n(array.values.begin() + 60, 30, kNan);
      Options options = with_rank(2);
      options.dynamics.network = network;
      const Result result = fit(array.view(), options);
      EXPECT_EQ(result.model.factors[0](2, 0), 0);
      EXPECT_EQ(result.model.factors[0](2, 1), 0);
      EXPECT_TRUE(warns_of(result.summary, "row 2 of mode 0"));
      EXPECT_LT(array.error_of(result.model), 1e-6);
    }
  }
}

TEST(Sparse, AgreesWithTheDenseFit) {
  const Array array = Array(random_model({15, 12, 10, 4}, 3, 2, 0.5)).overwrite(0.2, 0);
  const Result dense = fit(array.view(), with_rank(3));
  const Result sparse = fit(array.nonzeros().view(), with_rank(3));
  EXPECT_NEAR(sparse.summary.relative_error, dense.summary.relative_error, 1e-10);
  EXPECT_NEAR(sparse.summary.relative_error, array.error_of(sparse.model), 1e-12);
  EXPECT_GT(match_components(dense.model, sparse.model).mean_congruence, 1 - 1e-8);
}

TEST(Sparse, IsNeverDensified) {
  const SparseTensor tensor{{20000, 20000, 20000}, {1, 2, 3, 19999, 7, 0, 5, 5, 5}, {4, 3, 1e-3}};
  Options options = with_rank(2);
  options.population = 2;
  const Result result = fit(tensor.view(), options);
  EXPECT_NEAR(result.model.weights[0], 4, 1e-6);
  EXPECT_NEAR(result.model.weights[1], 3, 1e-6);
  EXPECT_NEAR(result.summary.relative_error, 2e-4, 1e-8);
}

TEST(Awkward, ZerosGiveTheZeroModel) {
  const std::vector<double> zeros(24);
  for (const TensorView& view : {TensorView(DenseView(zeros.data(), {2, 3, 4})),
                                 TensorView(SparseView{{2, 3, 4}, {}, {}})}) {
    const Result result = fit(view, with_rank(2));
    EXPECT_EQ(result.model.weights, (std::vector{0.0, 0.0}));
    EXPECT_EQ(result.summary.relative_error, 0);
    EXPECT_NO_THROW(validate(result.model));
  }
}

TEST(Awkward, ShapesAndRanksAreFittedExactly) {
  const std::vector<std::tuple<Shape, std::size_t, int>> cases{
      {{1, 1}, 1, 1},     {{1, 1, 1}, 1, 3},  {{1, 9, 1, 5}, 2, 2}, {{300, 2}, 2, 2},
      {{3, 3, 3}, 5, 12}, {{10, 9, 8}, 2, 6}, {{70, 60, 50}, 2, 4}};
  for (const auto& [shape, true_rank, rank] : cases) {
    const Array array(random_model(shape, true_rank, 1));
    const Result result = fit(array.view(), with_rank(rank));
    EXPECT_LT(array.error_of(result.model), 1e-8) << to_string(shape);
    EXPECT_EQ(result.summary.restarts, 0);
  }
}

TEST(Awkward, ConstantsAndZeroSlicesAreFittedExactly) {
  Array array(random_model({70, 60, 50}, 1, 1));
  array.values.assign(array.values.size(), 7);
  EXPECT_LT(array.error_of(fit(array.view(), with_rank(2)).model), 1e-8);
  std::fill_n(array.values.begin(), 3000, 0.0);
  const Model model = fit(array.view(), with_rank(1)).model;
  EXPECT_LT(array.error_of(model), 1e-8);
  EXPECT_LT(model.factors[0](0, 0), 1e-12);
}

TEST(Awkward, UnitsNeverMatter) {
  const Array array = Array(random_model({24, 22, 20}, 3, 1)).add_noise(0.05);
  for (const Compression compression : {Compression::off, Compression::on}) {
    Options options = with_rank(3);
    options.compression = compression;
    const Result plain = fit(array.view(), options);
    for (const double unit : {1e-150, 1e-7, 1e150}) {
      Array scaled = array;
      for (double& value : scaled.values) value *= unit;
      const Result result = fit(scaled.view(), options);
      EXPECT_NEAR(result.summary.relative_error, plain.summary.relative_error, 1e-11);
      EXPECT_NEAR(result.model.weights[0] / unit / plain.model.weights[0], 1, 1e-5);
    }
  }
}

TEST(Awkward, NegativeValuesAreFittedAsTheyAre) {
  const std::vector<double> values{3, -4, -12, -1e-9};
  const Result result = fit(DenseView(values.data(), {2, 2}), with_rank(1));
  EXPECT_NEAR(result.model.weights[0], 3, 1e-6);
  EXPECT_NEAR(result.summary.relative_error, std::sqrt(160) / 13, 1e-12);
  EXPECT_TRUE(warns_of(result.summary, "negative values, down to -12"));

  const std::vector<double> negative(8, -1.0);
  const Result none = fit(DenseView(negative.data(), {2, 2, 2}), with_rank(2));
  EXPECT_NEAR(none.summary.relative_error, 1, 1e-12);
  EXPECT_TRUE(warns_of(none.summary, "vanished"));
}

TEST(Awkward, DuplicateComponentsAreReported) {
  const Model truth = random_model({5, 4, 3}, 1, 1);
  Options options = with_rank(2);
  options.starts = {select_components(truth, {0, 0})};
  options.starts[0].weights = {0.5, 0.5};
  EXPECT_TRUE(warns_of(fit(Array(truth).view(), options).summary, "0 and 1 are near duplicates"));
}

TEST(Awkward, AJobThatCannotFitIsRefusedWithTheEstimate) {
  const SparseTensor tensor{{1000000, 1000000}, {0, 0}, {1}};
  Options options = with_rank(10000);
  options.population = 1000;
  try {
    fit(tensor.view(), options);
    FAIL();
  } catch (const InputError& error) {
    EXPECT_NE(std::string(error.what()).find("GB of memory"), std::string::npos);
  }
}

}  // namespace
}  // namespace swarmfac::testing
