#include <gtest/gtest.h>

#include "swarm/src/search/evidence.hpp"
#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

/// Noisy, and without a triangle that is too large to fill, nor the fibres that `is_cut` names.
Array without_triangle(std::size_t samples, const std::function<bool(const Shape&)>& is_cut = {}) {
  Array array(random_model({samples, 200, 60}, 2, 1));
  array.add_noise(0.05);
  for_each_index(array.shape, Layout::c, [&](const Shape& at, std::size_t offset) {
    if (at[1] < 2 * at[2] || (is_cut && is_cut(at))) array.values[offset] = kNan;
  });
  return array;
}

TEST(Bands, ASecondModeIsCompressedAndTheFitIsThatOfTheTensor) {
  for (const auto& [samples, share] :
       {std::pair(30UL, 0.0), std::pair(9UL, 0.0), std::pair(30UL, 0.3)}) {
    const Array array = without_triangle(samples).overwrite(share, kNan, 2);
    Options options = with_rank(2);
    const Result result = fit(array.view(), options);
    EXPECT_EQ(result.summary.compressed_shape, (Shape{samples == 9 ? 9UL : 8UL, 8, 60}));
    EXPECT_NEAR(result.summary.relative_error, array.error_of(result.model), 1e-12);
    EXPECT_LT(array.kkt_of(result.model), 1e-6);
    options.threads = 1;
    EXPECT_EQ(fit(array.view(), options).model, result.model);
    options.compression = Compression::off;
    EXPECT_NEAR(result.summary.relative_error / fit(array.view(), options).summary.relative_error,
                1, 1e-8);
  }
}

/// Of order 4, and without a triangle in its last two modes that moves by `drift` along mode 1.
Array with_times(const Shape& shape, Layout layout, std::size_t drift = 0) {
  Array array(random_model(shape, 2, 1), layout);
  array.add_noise(0.05);
  for_each_index(shape, layout, [&](const Shape& at, std::size_t offset) {
    if (at[2] < 2 * at[3] + drift * (at[1] % 2)) array.values[offset] = kNan;
  });
  return array;
}

TEST(Bands, EveryModeThatSharesThemIsCompressed) {
  const auto core_of = [](const Array& array) {
    Options options = with_rank(2);
    const Result result = fit(array.view(), options);
    EXPECT_NEAR(result.summary.relative_error, array.error_of(result.model), 1e-12);
    EXPECT_LT(array.kkt_of(result.model), 1e-6);
    options.compression = Compression::off;
    EXPECT_NEAR(result.summary.relative_error / fit(array.view(), options).summary.relative_error,
                1, 1e-8);
    return result.summary.compressed_shape.value_or(array.shape);
  };
  EXPECT_EQ(core_of(with_times({11, 20, 80, 12}, Layout::c)), (Shape{8, 8, 8, 12}));
  EXPECT_EQ(core_of(with_times({20, 11, 80, 12}, Layout::fortran).overwrite(0.2, kNan, 2)),
            (Shape{8, 8, 8, 12}));
  EXPECT_EQ(core_of(with_times({20, 12, 80, 12}, Layout::c, 1))[1], 12);
}

TEST(Bands, FewSamplesAreNotCompressedForATargetNorWithShortRuns) {
  Options options = with_rank(2);
  options.target_error = 0.06;
  EXPECT_FALSE(fit(without_triangle(9).view(), options).summary.compressed_shape.has_value());
  const Array array = without_triangle(9, [](const Shape& at) { return (at[1] + at[2]) % 3 == 0; });
  EXPECT_FALSE(fit(array.view(), with_rank(2)).summary.compressed_shape.has_value());
}

TEST(Bands, AnExactFitEndsTheFirstRound) {
  Model planted = random_model({40, 60, 30}, 3, 1);
  for (Matrix& factor : planted.factors) {
    for (double& value : factor.values) value += 1;
  }
  Array array(planted);
  for_each_index(array.shape, Layout::c, [&](const Shape& at, std::size_t offset) {
    if (at[1] < at[2]) array.values[offset] = kNan;
  });
  const Summary summary = fit(array.view(), with_rank(3)).summary;
  EXPECT_EQ(summary.compressed_shape, (Shape{10, 60, 30}));
  EXPECT_EQ(summary.stop_reason, StopReason::exact_fit);
  EXPECT_EQ(summary.history.size(), 1);
}

// Row 5 of mode 1 is observed only beyond column 10, where the first component is zero.
TEST(Bands, FitsThatDifferOnlyInTheGapsAreOneMinimum) {
  Model model = random_model({30, 33, 30}, 2, 1);
  for (std::size_t col = 10; col < 30; ++col) model.factors[2](col, 0) = 0;
  Array array(model);
  for_each_index(array.shape, Layout::c, [&](const Shape& at, std::size_t offset) {
    if (at[1] < 9 && at[2] < 10) array.values[offset] = kNan;
  });
  const Options options = with_rank(2);
  const detail::Prepared prepared(array.view(), options, detail::Crew(1));
  const detail::Problem problem(prepared, options);
  ASSERT_NE(problem.sketch(), nullptr);
  const auto with_row = [&](std::size_t row, bool on_compression) {
    Model moved = model;
    moved.factors[1](row, 0) += 10;
    return minimum_at(problem.data(on_compression), problem.packing(),
                      problem.packing().pack(moved), 1);
  };
  for (const bool on_compression : {false, true}) {
    const detail::Minimum hidden = with_row(5, on_compression);
    const detail::Minimum plain = minimum_at(problem.data(on_compression), problem.packing(),
                                             problem.packing().pack(model), 1);
    EXPECT_TRUE(have_same_weights(hidden, plain));
    EXPECT_FALSE(have_same_weights(with_row(20, on_compression), plain));
  }
}

}  // namespace
}  // namespace swarmfac::testing
