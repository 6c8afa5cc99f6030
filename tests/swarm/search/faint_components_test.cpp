#include <gtest/gtest.h>

#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

/// Two strong components in noise, and sparse ones of 27 deviations, which a compression of so many
/// entries hardly sees.
struct FaintlyPlanted {
  explicit FaintlyPlanted(std::size_t count, std::uint64_t seed)
      : faint(random_model(shape, count, seed, 0.8)) {
    const double deviation = kNoise * array.norm() / std::sqrt(array.values.size());
    normalise(faint);
    faint.weights.assign(count, 27 * deviation);
    array.add_noise(kNoise, seed);
    std::ranges::transform(array.values, Array(faint).values, array.values.begin(), std::plus());
  }

  /// The lowest congruence of a faint component with its match.
  [[nodiscard]] double recovery(const Model& model) const {
    const Matrix congruences = congruence(faint, model);
    double least = 1;
    for (std::size_t r = 0; r < faint.rank(); ++r) {
      double most = 0;
      for (std::size_t s = 0; s < model.rank(); ++s) most = std::max(most, congruences(r, s));
      least = std::min(least, most);
    }
    return least;
  }

  static constexpr double kNoise = 0.05;
  Shape shape{100, 90, 80};
  Array array{random_model(shape, 2, 1)};
  Model faint;
};

TEST(FaintComponents, ThoseThatACompressionHidesAreFoundButNotConfirmed) {
  for (const std::size_t count : {1, 2}) {
    for (const std::uint64_t seed : {2, 3, 4}) {
      const FaintlyPlanted planted(count, seed);
      const Result result = fit(planted.array.view(), with_rank(2 + static_cast<int>(count)));
      ASSERT_TRUE(result.summary.compressed_shape);
      EXPECT_GT(planted.recovery(result.model), 0.7) << count << " of seed " << seed;
      EXPECT_LT(planted.array.kkt_of(result.model), 1e-6);
      EXPECT_TRUE(result.summary.has_faint_component);
      EXPECT_FALSE(result.summary.confident);
    }
  }
}

TEST(FaintComponents, TheirSearchGivesTheSameBitsOnAnyNumberOfThreads) {
  const FaintlyPlanted planted(2, 2);
  Options options = with_rank(4);
  options.threads = 1;
  const Result alone = fit(planted.array.view(), options);
  options.threads = 2;
  EXPECT_EQ(fit(planted.array.view(), options).model.weights, alone.model.weights);
}

TEST(FaintComponents, ASpareComponentIsOneAndATrueOneIsNot) {
  const Array array = Array(random_model({60, 50, 40}, 3, 1)).add_noise(0.05);
  const Summary right = fit(array.view(), with_rank(3)).summary;
  EXPECT_FALSE(right.has_faint_component);
  EXPECT_TRUE(right.confident);
  const Summary too_high = fit(array.view(), with_rank(4)).summary;
  EXPECT_TRUE(too_high.has_faint_component);
  EXPECT_FALSE(too_high.confident);
}

TEST(FaintComponents, AFewAmongManyThatAreAsStrongAreNeverConfirmedOnACompression) {
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Array array(random_model({60, 50, 55}, 30, seed, 0.8));
    const Summary summary = fit(array.view(), with_rank(3)).summary;
    ASSERT_TRUE(summary.compressed_shape);
    EXPECT_TRUE(summary.has_faint_component) << seed;
    EXPECT_FALSE(summary.confident) << seed;
  }
}

TEST(FaintComponents, StrongNoiseIsNotTakenForFurtherComponents) {
  const Array array = Array(random_model({60, 50, 55}, 3, 1, 0.5)).add_noise(3);
  const Summary summary = fit(array.view(), with_rank(3)).summary;
  ASSERT_TRUE(summary.compressed_shape);
  EXPECT_FALSE(summary.has_faint_component);
  EXPECT_TRUE(summary.confident);
}

}  // namespace
}  // namespace swarmfac::testing
