#include "tests/support/losses.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "swarmfac/error.hpp"
#include "tests/support/fitting.hpp"
#include "tests/support/gaps.hpp"

namespace swarmfac::testing {
namespace {

Options under(const Loss& loss, int rank) {
  Options options = with_rank(rank);
  options.loss = loss;
  return options;
}

/// No entry of a factor can move to lower the loss, by finite differences of the plain sum.
void expect_stationary(const Array& array, const Result& result, const Loss& loss,
                       const std::vector<double>& weights = {}) {
  Model model = result.model;
  const double value = total_loss(array, model, loss, weights);
  EXPECT_NEAR(result.summary.loss_value / value, 1, 1e-10);
  EXPECT_NEAR(result.summary.relative_error, array.error_of(model), 1e-12);
  for (Matrix& factor : model.factors) {
    for (double& a : factor.values) {
      const double kept = a;
      for (const double step : {1e-4, -1e-4}) {
        a = std::max(kept + step, 0.0);
        EXPECT_GT(total_loss(array, model, loss, weights) / value, 1 - 1e-7);
      }
      a = kept;
    }
  }
}

TEST(Poisson, EndsAtOneStationaryPointHoweverTheCountsAreStored) {
  const Array counts = counts_of(Array(random_model({7, 6, 5}, 2, 1, 0.2)), 6);
  const Result dense = fit(counts.view(), under(Loss::poisson(), 2));
  expect_stationary(counts, dense, Loss::poisson());
  const Result sparse = fit(counts.nonzeros().view(), under(Loss::poisson(), 2));
  EXPECT_NEAR(sparse.summary.loss_value / dense.summary.loss_value, 1, 1e-7);
  const Array gappy = Array(counts).overwrite(0.2, kNan);
  expect_stationary(gappy, fit(gappy.view(), under(Loss::poisson(), 2)), Loss::poisson());
}

TEST(Poisson, AtRankOneIsTheProductOfTheMargins) {
  const std::vector<double> table{10, 0, 5, 2, 8, 0};
  const std::vector<double> model =
      reconstruct(fit(DenseView(table.data(), {2, 3}), under(Loss::poisson(), 1)).model);
  EXPECT_THAT(model,
              ::testing::Pointwise(::testing::DoubleNear(1e-5), {7.2, 4.8, 3.0, 4.8, 3.2, 2.0}));
}

TEST(Poisson, RecoversPlantedLowCountsBetterThanSquaredError) {
  double lead = 0;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Model truth = random_model({20, 18, 16}, 3, seed);
    for (Matrix& factor : truth.factors) {
      for (double& value : factor.values) value = std::pow(value, 4);
    }
    const SparseTensor counts = counts_of(Array(truth), 4, seed).nonzeros();
    const auto recovery = [&](const Loss& loss) {
      return match_components(truth, fit(counts.view(), under(loss, 3)).model).mean_congruence;
    };
    const double poisson = recovery(Loss::poisson());
    EXPECT_GT(poisson, 0.85);
    lead += (poisson - recovery(Loss::squared())) / 3;
  }
  EXPECT_GT(lead, 0.02);
}

TEST(Poisson, AllSteppersAndThreadCountsAgree) {
  const SparseTensor counts = counts_of(Array(random_model({7, 6, 5}, 2, 2)), 10).nonzeros();
  Options options = under(Loss::poisson(), 2);
  options.threads = 1;
  const Result plain = fit(counts.view(), options);
  options.threads = 2;
  EXPECT_EQ(fit(counts.view(), options).model, plain.model);
  options.rounds = 1;
  options.population = 2;
  for (const Stepper stepper : {Stepper::split, Stepper::implicit, Stepper::dopri5}) {
    options.dynamics.stepper = stepper;
    EXPECT_NEAR(fit(counts.view(), options).summary.loss_value / plain.summary.loss_value, 1, 1e-4);
  }
}

TEST(Poisson, FitsTheRestWhereFixedFactorsCannotReachACount) {
  Model truth = random_model({4, 6, 5}, 2, 1);
  truth.factors[1](3, 0) = truth.factors[1](3, 1) = 0;
  Array array(truth);
  array.values[15] = 2;  // at (0, 3, 0)
  Options options = under(Loss::poisson(), 2);
  options.starts = {truth};
  options.starts[0].factors[0] = Matrix(4, 2);
  options.fixed_modes = {1, 2};
  const Result result = fit(array.view(), options);
  EXPECT_LT(Array(truth).error_of(result.model), 1e-4);
  EXPECT_EQ(result.summary.loss_value, kInfinity);
  EXPECT_TRUE(warns_of(result.summary, "loss is infinite"));
}

TEST(Divergences, RecoverExactFactorsAndEndStationaryOnNoise) {
  const Model truth = random_model({6, 5, 4}, 2, 3);
  Array noisy(truth);
  const std::vector<double> noise = uniform_values(noisy.values.size(), 0.7, 1.4);
  for (std::size_t k = 0; k < noise.size(); ++k) noisy.values[k] *= 1e3 * noise[k];
  for (const Loss& loss : {Loss{1, -1}, {1, 0.5}, {1, 2}, {0.5, 0.5}, {0, 0}, {-1, 2}}) {
    SCOPED_TRACE(to_string(loss));
    EXPECT_LT(fit(Array(truth).view(), under(loss, 2)).summary.relative_error, 1e-5);
    expect_stationary(noisy, fit(noisy.view(), under(loss, 2)), loss);
  }
}

TEST(Weights, EqualUncertaintiesGiveTheUnweightedFitAndZeroIsAGap) {
  const Array array = rugged_tensor({8, 7, 6});
  std::vector<double> values(array.values.size(), 0.5);
  Options options = with_rank(3);
  options.entry_weights = {{values.data(), array.shape}, EntryWeights::Kind::uncertainty};
  const Result plain = fit(array.view(), with_rank(3));
  const Result equal = fit(array.view(), options);
  EXPECT_EQ(equal.model, plain.model);
  EXPECT_DOUBLE_EQ(equal.summary.loss_value, 4 * plain.summary.loss_value);

  const Array gappy = Array(array).overwrite(0.2, kNan);
  options.entry_weights->kind = EntryWeights::Kind::weight;
  values = uniform_values(values.size(), 0.2, 3);
  options.entry_weights->values.data = values.data();
  const Result with_gaps = fit(gappy.view(), options);
  expect_stationary(gappy, with_gaps, Loss::squared(), values);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] *= std::isnan(gappy.values[k]) ? 0 : 1;
  const Result with_zeros = fit(array.view(), options);
  EXPECT_EQ(with_zeros.model, with_gaps.model);
  EXPECT_EQ(with_zeros.summary.relative_error, with_gaps.summary.relative_error);
}

// Large tensors take weights by scaling rows, as scattered gaps, or both.
TEST(Weights, OfLargeTensorsGiveTheFitOfTheListedEntries) {
  for (const int kind : {1, 2, 3, 5, 7}) {
    SCOPED_TRACE(kind);
    const Array array = Array(random_model({22, 20, 18}, 2, 1), Layout::fortran)
                            .add_noise(0.1)
                            .overwrite((kind & 4) == 0 ? 0 : 0.1, kNan);
    std::vector<double> weights =
        uniform_values(array.values.size(), 0.5, (kind & 2) == 0 ? 0.5 : 2);
    std::vector<double> listed;
    for_each_index(array.shape, array.layout, [&](const Shape& index, std::size_t offset) {
      if ((kind & 1) != 0)
        weights[offset] *= static_cast<double>((1 + index[0]) * (3 + index[2] % 4));
      if (!std::isnan(array.values[offset])) listed.push_back(weights[offset]);
    });
    Options options = with_rank(2);
    options.entry_weights = {{weights.data(), array.shape, array.layout}};
    const Result dense = fit(array.view(), options);
    EXPECT_TRUE(dense.summary.compressed_shape.has_value());
    EXPECT_NEAR(dense.summary.loss_value / total_loss(array, dense.model, {}, weights), 1, 1e-10);
    EXPECT_NEAR(dense.summary.relative_error, array.error_of(dense.model), 1e-12);
    SparseTensor entries = array.nonzeros();
    entries.absent_is_missing = true;
    entries.shape[0] += 1;
    options.entry_weights = {{listed.data(), {listed.size()}}};
    EXPECT_NEAR(dense.summary.loss_value / fit(entries.view(), options).summary.loss_value, 1,
                1e-7);
  }
}

TEST(Weights, BesideABandLeaveTheSamplesToCompress) {
  for (const double by_sample : {0.0, 0.3}) {
    Array array = Array(random_model({40, 20, 18}, 2, 1)).add_noise(0.1);
    cut(array, Gaps::band);
    std::vector<double> weights = uniform_values(array.values.size(), 0.5, 2);
    for_each_index(array.shape, array.layout, [&](const Shape& index, std::size_t offset) {
      weights[offset] *= 1 + by_sample * static_cast<double>(index[0]);
    });
    Options options = with_rank(2);
    options.entry_weights = {{weights.data(), array.shape}};
    const Result result = fit(array.view(), options);
    EXPECT_EQ(result.summary.compressed_shape, (Shape{8, 20, 18}));
    expect_stationary(array, result, Loss::squared(), weights);
    options.compression = Compression::off;
    EXPECT_NEAR(result.summary.loss_value / fit(array.view(), options).summary.loss_value, 1, 1e-7);
  }
}

TEST(Weights, SeeThroughNoiseThatIsKnownToBeLarge) {
  const Model truth = random_model({10, 9, 8}, 3, 1);
  Array array(truth);
  detail::Random random(1);
  std::vector<double> deviations;
  for (double& value : array.values)
    value += deviations.emplace_back(random.uniform() < 0.3 ? 1 : 1e-3) * random.normal();
  Options options = with_rank(3);
  EXPECT_LT(match_components(truth, fit(array.view(), options).model).mean_congruence, 0.9);
  options.entry_weights = {{deviations.data(), array.shape}, EntryWeights::Kind::uncertainty};
  EXPECT_GT(match_components(truth, fit(array.view(), options).model).mean_congruence, 0.9999);
}

TEST(TargetLoss, StopsTheSearchOnceItIsMet) {
  const Array counts = counts_of(Array(random_model({7, 6, 5}, 2, 1)), 6);
  for (const Loss& loss : {Loss::poisson(), Loss::squared()}) {
    Options options = under(loss, 2);
    const double best = fit(counts.view(), options).summary.loss_value;
    options.target_loss = 1.05 * best;
    const Summary summary = fit(counts.view(), options).summary;
    EXPECT_EQ(summary.stop_reason, StopReason::target_error);
    EXPECT_THAT(summary.loss_value / best,
                ::testing::AllOf(::testing::Gt(1.000001), ::testing::Le(1.05)));
  }
}

TEST(PreparedTensor, RefusesAnotherLoss) {
  const Array array(random_model({4, 3, 2}, 2, 1));
  EXPECT_THROW(fit(PreparedTensor(array.view(), with_rank(2)), under(Loss::poisson(), 2)),
               InputError);
}

}  // namespace
}  // namespace swarmfac::testing
