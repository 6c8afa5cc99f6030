#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "swarmfac/error.hpp"
#include "tests/support/fitting.hpp"
#include "tests/support/gaps.hpp"

namespace swarmfac::testing {
namespace {

class FitsWithGaps : public ::testing::TestWithParam<Gaps> {};

TEST_P(FitsWithGaps, ExactDataIsCompleted) {
  const Model planted = random_model({40, 45, 42}, 3, 1);
  Array array(planted);
  const Result result = fit(cut(array, GetParam()).view(), with_rank(3));
  EXPECT_LT(Array(planted).error_of(result.model), 1e-7);
  EXPECT_EQ(result.summary.warnings.size(), 1);
}

TEST_P(FitsWithGaps, NoisyDataEndsAtAStationaryPointOfTheObservedEntries) {
  const Model planted = random_model({40, 45, 42}, 3, 1);
  Array array(planted);
  cut(array.add_noise(0.1), GetParam());
  Options options = with_rank(3);
  const Result result = fit(array.view(), options);
  EXPECT_NEAR(result.summary.relative_error, array.error_of(result.model), 1e-12);
  EXPECT_LT(result.summary.relative_error, array.error_of(planted));
  EXPECT_LT(array.kkt_of(result.model), 1e-6);
  options.threads = 1;
  EXPECT_EQ(fit(array.view(), options).model, result.model);
}

TEST_P(FitsWithGaps, LooseUpperBoundsChangeNothing) {
  Array array(random_model({40, 45, 42}, 2, 1));
  cut(array.add_noise(0.1), GetParam());
  Options options = with_rank(2);
  const double unbounded = fit(array.view(), options).summary.relative_error;
  options.upper = {1e4};
  options.rounds = 1;
  const Model model = fit(array.view(), options).model;
  EXPECT_NEAR(array.error_of(model), unbounded, 1e-8);
  EXPECT_LT(array.kkt_of(model), 1e-6);
}

TEST_P(FitsWithGaps, AStartInOtherUnitsComesDownToTheData) {
  Model planted = random_model({40, 45, 42}, 1, 1);
  Array array(planted);
  cut(array, GetParam());
  planted.weights = {1e9};
  Options options = with_rank(1);
  options.starts = {planted};
  options.population = 1;
  options.rounds = 1;
  EXPECT_LT(array.error_of(fit(array.view(), options).model), 1e-7);
}

INSTANTIATE_TEST_SUITE_P(Every, FitsWithGaps, ::testing::ValuesIn(kAllGaps));

TEST(Completion, ATensorThatIsFittedAsAListIsSearchedOnAFilling) {
  const Model planted = random_model({80, 70, 60}, 3, 1);
  const Array array = Array(planted).add_noise(0.02).overwrite(0.93, kNan);
  const Result result = fit(array.view(), with_rank(3));
  EXPECT_EQ(result.summary.compressed_shape, (Shape{10, 10, 10}));
  EXPECT_LT(array.kkt_of(result.model), 1e-6);
  EXPECT_LT(Array(planted).error_of(result.model), 0.005);
}

TEST(Completion, AThinListIsSearchedOnAFillingWithTheSameBitsOnAnyThreads) {
  const Model planted = random_model({130, 110, 120}, 3, 1);
  const Array array = Array(planted).add_noise(0.05).overwrite(0.97, kNan);
  SparseTensor entries = array.nonzeros();
  entries.absent_is_missing = true;
  Options options = with_rank(3);
  options.threads = 1;
  const Result result = fit(entries.view(), options);
  EXPECT_EQ(result.summary.compressed_shape, (Shape{10, 10, 10}));
  EXPECT_NEAR(result.summary.relative_error, array.error_of(result.model), 1e-12);
  EXPECT_LT(array.kkt_of(result.model), 1e-6);
  EXPECT_LT(Array(planted).error_of(result.model), 0.01);
  options.threads = 2;
  EXPECT_EQ(fit(entries.view(), options).model, result.model);
}

// Most of the third component lies in the corner, which no sample has and nothing fills.
TEST(Completion, AComponentInSharedGapsDoesNotKeepTheOtherGapsFromBeingFilled) {
  Model planted = random_model({60, 30, 30}, 3, 1);
  for (std::size_t row = 0; row < 10; ++row) {
    planted.factors[1](row, 2) *= 8;
    planted.factors[2](row, 2) *= 8;
  }
  for (const double share : {0.01, 0.3}) {
    Array array(planted);
    array.add_noise(0.01).overwrite(share, kNan);
    for_each_index(array.shape, Layout::c, [&](const Shape& at, std::size_t offset) {
      if (at[1] < 10 && at[2] < 10) array.values[offset] = kNan;
    });
    const Summary summary = fit(array.view(), with_rank(3)).summary;
    EXPECT_EQ(summary.compressed_shape, (Shape{10, 30, 30})) << share;
    Options plain = with_rank(3);
    plain.compression = Compression::off;
    EXPECT_NEAR(summary.relative_error / fit(array.view(), plain).summary.relative_error, 1, 1e-6);
  }
}

TEST(Completion, ForcedCompressionSaysWhenATensorIsTooSmallForIt) {
  Array array(random_model({2, 30, 9}, 3, 1));
  for_each_index(array.shape, array.layout, [&](const Shape& at, std::size_t offset) {
    if (at[1] < 2 * at[2]) array.values[offset] = kNan;
  });
  Options options = with_rank(3);
  options.compression = Compression::on;
  EXPECT_THAT(
      [&] { fit(array.view(), options); },
      ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("too small to shorten at rank 3")));
}

TEST(Completion, ListedEntriesAreCompletedInATensorTooLargeToForm) {
  const Model planted = random_model({12, 14, 10}, 2, 1);
  SparseTensor listed = Array(planted).overwrite(0.6, kNan).nonzeros();
  listed.absent_is_missing = true;
  EXPECT_LT(Array(planted).error_of(fit(listed.view(), with_rank(2)).model), 1e-7);
  listed.shape = {4000, 3000, 2000};
  const Summary summary = fit(listed.view(), with_rank(2)).summary;
  EXPECT_LT(summary.relative_error, 1e-6);
  EXPECT_EQ(summary.missing_entries, entry_count(listed.shape) - listed.values.size());
}

/// Two peaks, and beside the gap a ridge that a component can follow only by growing inside the
/// gap.
Array peaks_beside_a_gap(double ridge) {
  Array array(random_model({10, 30, 30}, 1, 1));
  const Model amounts = random_model({10, 1}, 3, 2);
  for_each_index(array.shape, Layout::c, [&](const Shape& at, std::size_t offset) {
    const auto row = static_cast<double>(at[1]);
    const auto col = static_cast<double>(at[2]);
    const auto peak = [&](double y, double x) {
      return std::exp(-((row - y) * (row - y) + (col - x) * (col - x)) / 40);
    };
    const Matrix& amount = amounts.factors[0];
    const double value = amount(at[0], 0) * peak(18, 8) + amount(at[0], 1) * peak(24, 16) +
                         ridge * amount(at[0], 2) * std::exp(col - row);
    array.values[offset] = row < col ? kNan : value;
  });
  return array.add_noise(0.01);
}

TEST(Completion, AComponentThatHidesInTheGapsIsHeldAndNamed) {
  const Array array = peaks_beside_a_gap(0.2);
  const Result result = fit(array.view(), with_rank(4));
  EXPECT_LT(result.model.weights[0], 100 * array.norm());
  EXPECT_TRUE(warns_of(result.summary, "mostly in the gaps"));
  EXPECT_FALSE(warns_of(result.summary, "vanished"));
  EXPECT_FALSE(
      warns_of(fit(peaks_beside_a_gap(0).view(), with_rank(2)).summary, "mostly in the gaps"));
}

TEST(Completion, GapsThatTheDataLeavesOpenAreNamed) {
  for (const Layout layout : {Layout::c, Layout::fortran}) {
    Array blocks(random_model({8, 6, 10}, 2, 1), layout);
    Array thin = blocks;
    for_each_index(blocks.shape, layout, [&](const Shape& at, std::size_t offset) {
      if ((at[0] < 4) == (at[2] % 2 == 0)) blocks.values[offset] = kNan;
      if (at[1] == 3 && at[0] + at[2] > 0) thin.values[offset] = kNan;
    });
    SparseTensor listed = blocks.nonzeros();
    listed.absent_is_missing = true;
    for (const TensorView& view : {TensorView(blocks.view()), TensorView(listed.view())}) {
      EXPECT_TRUE(warns_of(fit(view, with_rank(2)).summary, "modes 0 and 2 fall into blocks"));
    }
    const Summary summary = fit(thin.view(), with_rank(2)).summary;
    EXPECT_TRUE(warns_of(summary, "the gaps in row 3 of mode 1"));
    EXPECT_FALSE(warns_of(summary, "fall into blocks"));
  }
}

}  // namespace
}  // namespace swarmfac::testing
