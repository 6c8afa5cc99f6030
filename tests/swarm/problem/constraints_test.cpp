#include <gtest/gtest.h>

#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

/// The model with the factors that meet the bounds, and unit weights.
Model as_constrained(const Result& result) {
  Model model = result.model;
  model.weights.assign(model.rank(), 1);
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    for (std::size_t k = 0; k < model.factors[mode].values.size(); ++k) {
      model.factors[mode].values[k] *= result.summary.factor_scales(mode, k % model.rank());
    }
  }
  return model;
}

TEST(Bounds, HoldAtAKktPointOfTheBox) {
  const Array array = rugged_tensor();
  for (const Flow flow : {Flow::projected, Flow::hals, Flow::gradient}) {
    Options options = with_rank(3);
    options.dynamics.flow = flow;
    options.lower = {0.2, 0.05, 0};
    options.upper = {0.6, 0.7, 0.9};
    const Result result = fit(array.view(), options);
    const Model model = as_constrained(result);
    EXPECT_NEAR(array.error_of(model), result.summary.relative_error, 1e-12);
    for (std::size_t mode = 0; mode < 3; ++mode) {
      const Matrix slopes = array.gradient(model, mode);
      for (std::size_t k = 0; k < slopes.values.size(); ++k) {
        const double value = model.factors[mode].values[k];
        EXPECT_NEAR(std::clamp(value - slopes.values[k], options.lower[mode], options.upper[mode]),
                    value, 1e-4);
      }
    }
    EXPECT_NEAR(std::ranges::min(model.factors[0].values), 0.2, 1e-14);
    EXPECT_NEAR(std::ranges::max(model.factors[0].values), 0.6, 1e-14);
  }
}

TEST(Simplex, RowsRecoverPlantedAbundances) {
  Model truth = random_model({25, 9, 8}, 3, 1);
  Matrix& abundances = truth.factors[0];
  for (std::size_t row = 0; row < abundances.rows; ++row) {
    abundances(row, row % 3) = 0;
    const double sum = abundances(row, 0) + abundances(row, 1) + abundances(row, 2);
    for (std::size_t r = 0; r < 3; ++r) abundances(row, r) /= sum;
  }
  Options options = with_rank(3);
  options.simplex_rows = {0};
  const Model model = as_constrained(fit(Array(truth).overwrite(0.1, kNan).view(), options));
  const Matrix found = select_components(model, match_components(truth, model).partner).factors[0];
  for (std::size_t k = 0; k < found.values.size(); ++k) {
    EXPECT_NEAR(found.values[k], abundances.values[k], 1e-6);
  }
}

TEST(Simplex, ColumnsSumToOneAtNoLoss) {
  const Array array = Array(random_model({9, 8, 7}, 3, 1, 0.2)).add_noise(0.05);
  Options options = with_rank(3);
  const double unconstrained = fit(array.view(), options).summary.relative_error;
  options.simplex_columns = {1};
  const Model model = as_constrained(fit(array.view(), options));
  EXPECT_NEAR(array.error_of(model), unconstrained, 1e-9);
  for (std::size_t r = 0; r < 3; ++r) {
    double sum = 0;
    for (std::size_t i = 0; i < 8; ++i) sum += model.factors[1](i, r);
    EXPECT_NEAR(sum, 1, 1e-13);
  }
}

TEST(Starts, AGivenModelIsUsedWithItsWeights) {
  Model truth = random_model({9, 8, 7}, 3, 1);
  truth.weights = {5, 1e3, 0.2};
  Options options = with_rank(3);
  options.starts = {truth};
  const Summary summary = fit(Array(truth).view(), options).summary;
  EXPECT_EQ(summary.history.back().sweeps, 0);
  EXPECT_LT(summary.relative_error, 1e-14);
}

TEST(Starts, OfAnotherRankAreFilledUpOrCutDown) {
  const Model truth = random_model({9, 8, 7}, 3, 1);
  Options options = with_rank(3);
  options.population = 1;
  for (const Model& start :
       {select_components(truth, {1}), select_components(truth, {0, 1, 2, 2})}) {
    options.starts = {start};
    EXPECT_LT(Array(truth).error_of(fit(Array(truth).view(), options).model), 1e-9);
  }
}

TEST(FixedModes, StayAsGivenAndTheRestIsFitted) {
  const Model truth = random_model({9, 8, 7}, 3, 1);
  const Array array = Array(truth).add_noise(0.1);
  Options options = with_rank(3);
  options.sort_components = false;
  for (const std::vector<int>& fixed : {std::vector{0}, std::vector{1, 2}}) {
    options.starts = {truth};
    options.fixed_modes = fixed;
    const Result result = fit(array.view(), options);
    normalise(options.starts[0]);
    for (int mode = 0; mode < 3; ++mode) {
      const bool is_fixed = std::ranges::count(fixed, mode) > 0;
      const Matrix slopes = array.gradient(as_constrained(result), mode);
      for (std::size_t k = 0; k < slopes.values.size(); ++k) {
        const double value = result.model.factors[mode].values[k];
        const double given = options.starts[0].factors[mode].values[k];
        EXPECT_NEAR(is_fixed ? value - given : std::min(value, slopes.values[k]), 0,
                    is_fixed ? 1e-14 : 1e-5);
      }
    }
  }
}

// For a rank-one tensor of unit norm the objective is (1 - w)^2 / 2 + l1 w |a|_1 + ridge w^2 / 2.
TEST(Penalties, ShrinkAWeightAsTheFormulaSays) {
  const std::vector<double> values(entry_count({4, 3, 2}), 10.0);
  const double norm = std::sqrt(2400);
  Options options = with_rank(1);
  options.l1 = {0.05, 0, 0};
  options.ridge = {0, 0.5, 0};
  const auto [model, summary] = fit(DenseView(values.data(), {4, 3, 2}), options);
  const double w = (1 - 0.05 * 2) / 1.5;
  EXPECT_NEAR(model.weights[0], w * norm, 1e-5);
  EXPECT_NEAR(summary.relative_error, 1 - w, 1e-7);
  EXPECT_NEAR(summary.objective, (1 - w) * (1 - w) / 2 + 0.1 * w + 0.25 * w * w, 1e-12);
  EXPECT_LT(summary.kkt_residual, 1e-6);
}

TEST(Penalties, L1MakesItsOwnModeSparse) {
  const Array array = Array(random_model({30, 10, 10}, 3, 1, 0.5)).add_noise(0.2);
  Options options = with_rank(3);
  const Result plain = fit(array.view(), options);
  options.l1 = {0.01, 0, 0};
  const Result sparse = fit(array.view(), options);
  EXPECT_GT(std::ranges::count(sparse.model.factors[0].values, 0.0),
            std::ranges::count(plain.model.factors[0].values, 0.0) + 10);
  EXPECT_GT(sparse.summary.relative_error, plain.summary.relative_error);
  EXPECT_LT(sparse.summary.kkt_residual, 1e-6);
}

}  // namespace
}  // namespace swarmfac::testing
