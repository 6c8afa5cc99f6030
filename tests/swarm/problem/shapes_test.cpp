#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "swarmfac/error.hpp"
#include "swarmfac/option_table.hpp"
#include "tests/support/fitting.hpp"
#include "tests/support/losses.hpp"

namespace swarmfac::testing {
namespace {

/// Mode 1 holds Gaussian peaks.
Model planted_peaks(std::size_t rows, std::size_t rank) {
  Model model = random_model({8, rows, 7}, rank, 1);
  for (std::size_t k = 0; k < rows * rank; ++k) {
    const std::size_t row = k / rank;
    const double place = static_cast<double>(row * (rank + 1)) / static_cast<double>(rows);
    model.factors[1].values[k] =
        std::exp(-2 * std::pow(place - static_cast<double>(k % rank) - 1, 2));
  }
  return model;
}

std::vector<double> column_of(const Matrix& factor, std::size_t r) {
  std::vector<double> column(factor.rows);
  for (std::size_t row = 0; row < factor.rows; ++row) column[row] = factor(row, r);
  return column;
}

bool has_unimodal_columns(const Matrix& factor) {
  for (std::size_t r = 0; r < factor.cols; ++r) {
    const std::vector<double> a = column_of(factor, r);
    if (!std::is_sorted(std::ranges::is_sorted_until(a) - 1, a.end(), std::greater())) return false;
  }
  return true;
}

double recovery_of(const Model& truth, const Array& array, const Options& options) {
  return match_components(truth, fit(array.view(), options).model).mean_congruence;
}

TEST(FreeModes, RecoverSignedFactorsAndLeaveTheOthersNonnegative) {
  for (const std::vector<int>& modes : {std::vector{1}, {0, 2}, {0, 1, 2}}) {
    Model truth = random_model({9, 8, 7}, 3, 1);
    for (const int mode : modes) {
      for (double& value : truth.factors[mode].values) value -= 0.5;
    }
    Options options = with_rank(3);
    options.free_modes = modes;
    const Result result =
        fit(Array(truth).overwrite(modes.size() == 2 ? 0.2 : 0, kNan).view(), options);
    EXPECT_GT(match_components(truth, result.model).mean_congruence, 1 - 1e-9);
    for (int mode = 0; mode < 3; ++mode) {
      EXPECT_EQ(std::ranges::min(result.model.factors[mode].values) < 0,
                std::ranges::count(modes, mode) > 0);
    }
    EXPECT_FALSE(warns_of(result.summary, "negative") || warns_of(result.summary, "diverging"));
  }
}

// a a b + a b a + b a a has rank 3, and is the limit of models of rank 2.
TEST(FreeModes, WarnOfDivergingComponents) {
  const std::vector<double> values{0, 1, 1, 0, 1, 0, 0, 0};
  Options options = with_rank(2);
  options.free_modes = {0, 1, 2};
  options.rounds = 2;
  options.round_sweeps = 300;
  EXPECT_TRUE(warns_of(fit(DenseView(values.data(), {2, 2, 2}), options).summary,
                       "Components 0 and 1 are diverging"));
}

TEST(UnimodalModes, RecoverPeaksExactlyAndBetterInNoise) {
  const Model truth = planted_peaks(30, 3);
  Options options = with_rank(3);
  const Array noisy = Array(truth).add_noise(0.5);
  const double plain = recovery_of(truth, noisy, options);
  options.unimodal_modes = {1};
  EXPECT_GT(recovery_of(truth, Array(truth), options), 1 - 1e-8);
  const Model model = fit(noisy.view(), options).model;
  EXPECT_TRUE(has_unimodal_columns(model.factors[1]));
  EXPECT_GT(match_components(truth, model).mean_congruence, plain);
}

TEST(Smooth, AtRankOneIsWhittakersSmoother) {
  const Array array = Array(planted_peaks(25, 1)).add_noise(0.5);
  for (const double strength : {0.5, 2000.0}) {
    Options options = with_rank(1);
    options.free_modes = {1};
    options.smooth = {0, strength, 0};
    const Model model = fit(array.view(), options).model;
    // (I + strength D'D) w b = X contracted with the other unit columns
    std::vector<double> residual(25);
    array.for_each_observed([&](const Shape& index, double value) {
      residual[index[1]] -= value * term(model, index, 0, 1) / std::pow(model.weights[0], 2);
    });
    const std::vector<double> b = column_of(model.factors[1], 0);
    for (std::size_t i = 0; i < 25; ++i) {
      residual[i] += b[i];
      if (i + 2 >= 25) continue;
      const double bend = strength * (b[i] - 2 * b[i + 1] + b[i + 2]);
      residual[i] += bend;
      residual[i + 1] -= 2 * bend;
      residual[i + 2] += bend;
    }
    EXPECT_THAT(residual, ::testing::Each(::testing::DoubleNear(0, 1e-4)));
  }
}

TEST(Smooth, RecoversNoisyPeaksBetterAndBridgesAnEmptyRow) {
  const Model truth = planted_peaks(40, 2);
  Array noisy = Array(truth).add_noise(0.6);
  for_each_index(noisy.shape, Layout::c, [&](const Shape& index, std::size_t offset) {
    if (index[1] == 13) noisy.values[offset] = kNan;
  });
  Options options = with_rank(2);
  const double plain = recovery_of(truth, noisy, options);
  options.smooth = {0, 5, 0};
  EXPECT_LT(1 - recovery_of(truth, noisy, options), (1 - plain) / 2);
}

TEST(SymmetricModes, ShareOneFactorAndRecoverIt) {
  for (const std::vector<int>& modes : {std::vector{2, 0}, {0, 1, 2}}) {
    Model truth = random_model({7, 7, 7}, 3, 1);
    for (const int mode : modes) truth.factors[mode] = truth.factors[0];
    Options options = with_rank(3);
    options.symmetric_modes = modes;
    EXPECT_GT(recovery_of(truth, Array(truth), options), 1 - 1e-9);
    const Array noisy = Array(truth).add_noise(0.1).overwrite(0.1, kNan);
    const Result result = fit(noisy.view(), options);
    EXPECT_EQ(result.model.factors[2], result.model.factors[0]);
    EXPECT_LT(result.summary.relative_error, noisy.error_of(truth));
    EXPECT_LT(result.summary.kkt_residual, 1e-5);
  }
}

TEST(FixedComponents, KeepKnownSpectraWhileTheRestAreFound) {
  const Model truth = random_model({9, 8, 7}, 3, 1);
  Model library = random_model({2, 8, 7}, 5, 2);
  for (std::size_t mode = 1; mode < 3; ++mode) {
    for (std::size_t row = 0; row < truth.shape()[mode]; ++row)
      library.factors[mode](row, 4) = truth.factors[mode](row, 1);
  }
  Options options = with_rank(3);
  options.starts = {library};
  options.fixed_components = {4};
  EXPECT_GT(recovery_of(truth, Array(truth), options), 1 - 1e-9);
  normalise(library);
  for (const std::vector<int>& modes : {std::vector<int>{}, {1}}) {
    options.fixed_modes = modes;
    const Result result = fit(Array(truth).add_noise(0.2).view(), options);
    const std::vector<int>& sources = result.summary.init_components;
    ASSERT_THAT(sources, ::testing::UnorderedElementsAre(-1, -1, 4));
    const auto kept = [&](std::size_t mode) {
      return ::testing::Value(
          column_of(result.model.factors[mode], std::ranges::find(sources, 4) - sources.begin()),
          ::testing::Pointwise(::testing::DoubleNear(1e-14), column_of(library.factors[mode], 4)));
    };
    EXPECT_TRUE(kept(1));
    EXPECT_EQ(kept(2), modes.empty());
  }
}

TEST(Shapes, CombineWithOneAnotherAndWithCounts) {
  Model truth = planted_peaks(16, 2);
  truth.factors[2] = truth.factors[0];
  const Array counts = counts_of(Array(truth), 30);
  Options options = with_rank(2);
  options.loss = Loss::poisson();
  options.unimodal_modes = {1};
  options.symmetric_modes = {0, 2};
  options.smooth = {0, 0.01, 0};
  const Model model = fit(counts.nonzeros().view(), options).model;
  EXPECT_TRUE(has_unimodal_columns(model.factors[1]));
  EXPECT_EQ(model.factors[0], model.factors[2]);
  EXPECT_GT(match_components(truth, model).mean_congruence, 0.99);
}

TEST(Shapes, ThatDoNotGoTogetherAreRefusedByName) {
  using Settings = std::vector<std::pair<std::string, std::string>>;
  for (const Settings& settings :
       std::vector<Settings>{{{"free_modes", "0"}, {"loss", "poisson"}},
                             {{"target_error", "0.1"}, {"loss", "poisson"}},
                             {{"target_loss", "1"}, {"target_error", "0.1"}},
                             {{"compression", "on"}, {"loss", "beta:0"}},
                             {{"loss", "poisson"}, {"flow", "clipped"}},
                             {{"free_modes", "0"}, {"upper", "1"}},
                             {{"free_modes", "0"}, {"l1", "0.1"}},
                             {{"free_modes", "0"}, {"network", "mur"}},
                             {{"unimodal_modes", "1"}, {"simplex_columns", "1"}},
                             {{"unimodal_modes", "1"}, {"stepper", "implicit"}},
                             {{"smooth", "1"}, {"simplex_rows", "0"}},
                             {{"smooth", "1,2"}},
                             {{"symmetric_modes", "0,2"}},
                             {{"symmetric_modes", "1"}},
                             {{"symmetric_modes", "0,1"}, {"free_modes", "0"}},
                             {{"fixed_components", "0"}}}) {
    Options options = with_rank(2);
    for (const auto& [name, value] : settings) set_option(options, name, value);
    EXPECT_THAT(
        [&] {
          validate(options, {4, 4, 3});
        },
        ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(settings[0].first)));
  }
}

}  // namespace
}  // namespace swarmfac::testing
