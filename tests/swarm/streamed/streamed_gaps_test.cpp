#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>

#include "core/src/data/streamed/pass_shortening.hpp"
#include "tests/support/gaps.hpp"
#include "tests/swarm/checkpoint/scenarios.hpp"
#include "tests/swarm/streamed/array_slabs.hpp"

namespace swarmfac::testing {
namespace {

TEST(Streamed, GapsOfAnyPatternWork) {
  Array array = noisy({30, 24, 20}, 3);
  const Result scattered = expect_as_in_memory(Array(array).overwrite(0.3, kNan), capped(3));
  EXPECT_TRUE(scattered.summary.compressed_shape);
  for_each_index(array.shape, array.layout, [&](const Shape& index, std::size_t offset) {
    if (index[1] + 4 < index[2] || index[0] == 7) array.values[offset] = kNan;
  });
  const Result banded = expect_as_in_memory(array, capped(3));
  EXPECT_NEAR(banded.summary.kkt_residual, array.kkt_of(banded.model), 1e-12);
}

// A row of mode 2 of the local component rests on one fibre of mode 0, and 1.7% of those are
// missing.
TEST(Streamed, AComponentThatRestsOnOneFibreRulesOutFillingFibres) {
  Model planted = random_model({30, 24, 20}, 3, 5);
  const auto is_compressed = [&] {
    Array array = Array(planted).add_noise(0.05);
    for_each_index(array.shape, array.layout, [&](const Shape& index, std::size_t offset) {
      if (index[1] == index[2] + 8 && index[2] < 8) array.values[offset] = kNan;
    });
    return expect_as_in_memory(array, capped(3)).summary.compressed_shape.has_value();
  };
  EXPECT_TRUE(is_compressed());
  for (std::size_t row = 0; row < 24; ++row) planted.factors[1](row, 2) = row == 5 ? 4 : 0;
  EXPECT_FALSE(is_compressed());
}

TEST(Streamed, BlocksThatNeverMeetAreNoticed) {
  for (const Layout layout : {Layout::c, Layout::fortran}) {
    Array array = noisy({30, 12, 20}, 1, layout);
    Options options = capped(1);
    options.rounds = 1;
    for_each_index(array.shape, layout, [&](const Shape& index, std::size_t offset) {
      if ((index[0] < 17) != (index[2] < 9)) array.values[offset] = kNan;
    });
    EXPECT_TRUE(
        warns_of(fit(ArraySlabs(array), options).summary, "modes 0 and 2 fall into blocks"));
    array.values[29 * array.view().strides()[0]] = 0.1;
    EXPECT_FALSE(warns_of(fit(ArraySlabs(array), options).summary, "fall into blocks"));
  }
}

TEST(Streamed, ABandLeavesTheSamplesToCompressInAFewPasses) {
  for (const Layout layout : {Layout::c, Layout::fortran}) {
    for (const Shape& chunk : {Shape{}, Shape{1, 7, 9}}) {
      Array array = noisy({40, 24, 20}, 3, layout);
      const Summary summary = expect_as_in_memory(cut(array, Gaps::band), capped(3), chunk).summary;
      EXPECT_EQ(summary.compressed_shape, (Shape{10, 24, 20}));
      EXPECT_LE(summary.passes, 20);
    }
  }
}

TEST(Streamed, SlicesThatComeOneByOneAndInAnyOrderGiveAnExactCore) {
  constexpr std::size_t kFibres = std::size_t{47} * 23;
  Array array(random_model({27, 47, 23}, 3, 1));
  cut(array, Gaps::band);
  std::vector<detail::Piece> slices;
  for (std::size_t step = 0; step < 27; ++step) {
    const std::size_t row = step < 20 ? step + 7 : 26 - step;
    slices.push_back({DenseView(array.values.data() + row * kFibres, {1, 47, 23}), {row, 0, 0}});
  }
  const detail::HeldBoxes tensor(array.shape, Layout::c, slices);
  const detail::Packing packing(array.shape, 1);
  const detail::Buffer zero(packing.size());
  for (const std::size_t directions : {6, 18}) {
    const detail::Tucker tucker =
        shorten_in_passes(tensor, 1, 0, directions, {packing, zero.data(), 1}, detail::Crew(1))
            .tucker;
    for (std::size_t at = 0; at < array.values.size(); ++at) {
      double value = 0;
      for (std::size_t k = 0; k < directions; ++k) {
        value += tucker.bases[0][k * packing.stride(0) + at / kFibres] *
                 tucker.core.view.at(k * kFibres + at % kFibres);
      }
      ASSERT_NEAR(value, std::isnan(array.values[at]) ? 0 : array.values[at], 1e-5) << at;
    }
  }
}

TEST(Streamed, UnevenGapsAreFilledAsInMemory) {
  for (const Gaps gaps : {Gaps::uneven, Gaps::band_and_few, Gaps::band_and_many}) {
    Array array = noisy({60, 24, 20}, 3);
    const Summary summary = expect_as_in_memory(cut(array, gaps), capped(3)).summary;
    EXPECT_EQ(summary.compressed_shape,
              (gaps == Gaps::uneven ? Shape{10, 10, 10} : Shape{10, 24, 20}));
  }
}

TEST(Streamed, ExactDataWithABandIsCompleted) {
  const Array planted(random_model({40, 24, 20}, 3, 1));
  Array array = planted;
  const Result result = fit(ArraySlabs(cut(array, Gaps::band)), capped(3));
  EXPECT_EQ(result.summary.stop_reason, StopReason::exact_fit);
  EXPECT_LT(planted.error_of(result.model), 1e-8);
}

TEST(Streamed, ThreadsLeaveNoTraceUnderABand) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
  Array array = noisy({60, 24, 20}, 3);
  const ArraySlabs source(cut(array, Gaps::band_and_many));
  Options options = capped(3);
  options.threads = 1;
  const Result one = fit(source, options);
  options.threads = 4;
  EXPECT_EQ(numbers_of(one), numbers_of(fit(source, options)));
}

}  // namespace
}  // namespace swarmfac::testing
