#include "core/src/kernels/single_kernels.hpp"

#include <cmath>
#include <limits>

#include "core/src/kernels/gap_kernels.hpp"
#include "core/src/kernels/sparse_kernels.hpp"
#include "tests/core/kernels/every_target.hpp"

namespace swarmfac::detail::kernels {
namespace {

class SingleKernels : public testing::OnEveryTarget {
 protected:
  template <class Check>
  void for_tile_edges(const Check& check) {
    for (const std::size_t count : {1, 3, 6, 7, 12, 13, 25}) {
      for (const std::size_t rows : {4, 12}) {
        for (const std::size_t width : {16, 32, 48, 112}) {
          SCOPED_TRACE(to_string(Shape{count, rows, width}));
          check(count, rows, width);
        }
      }
    }
  }
};

TEST_P(SingleKernels, NarrowingPadsWithZerosAndDropsWhatCouldBecomeSubnormal) {
  const std::vector<double> in{0.1, -3, 1e-16, -1e-11, 0, 7, 0, 0};
  std::vector<float> single(kSinglePad, 5);
  narrow({in.data(), kPad}, 1, 6, {single.data(), kSinglePad});
  EXPECT_EQ(single, (std::vector<float>{0.1F, -3, 0, -1e-11F, 0, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}));
  std::vector<double> back(kPad, 5);
  widen({single.data(), kSinglePad}, 1, 6, {back.data(), kPad});
  EXPECT_EQ(back, (std::vector<double>{0.1F, -3, 0, -1e-11F, 0, 7, 0, 0}));
}

TEST_P(SingleKernels, GapsAreMarkedAndRoundedAtAnyLength) {
  for (const std::size_t count : {1, 8, 16, 37}) {
    std::vector<double> x = values(count);
    x[count / 2] = 1e-16;
    x.front() = x.back() = std::numeric_limits<double>::quiet_NaN();
    std::vector<float> single(count + 1, 5);
    std::vector<std::int8_t> marks(count + 1, 5);
    round_values({x.data(), 0}, 0.3, -7, count, single.data());
    mark_nans({x.data(), 0}, count, marks.data());
    for (std::size_t j = 0; j < count; ++j) {
      const float kept = j == count / 2 ? 0 : static_cast<float>(0.3 * x[j]);
      EXPECT_EQ(single[j], std::isnan(x[j]) ? -7 : kept);
      EXPECT_EQ(marks[j], std::isnan(x[j]) ? 1 : 0);
    }
    EXPECT_EQ(single.back(), 5);
    EXPECT_EQ(marks.back(), 5);
  }
}

TEST_P(SingleKernels, KroneckerProductsMatchPlainLoops) {
  const std::vector<double> outer = values(3);
  for (const std::size_t length : {1, 5, 8, 9, 16, 17, 25, 50}) {
    const std::vector<double> inner = values(length + kPad);
    std::vector<float> out(3 * length + kSinglePad);
    kronecker(outer.data(), 3, inner.data(), length, out.data());
    for (std::size_t k = 0; k < 3 * length; ++k)
      ASSERT_NEAR(out[k], outer[k / length] * inner[k % length], 1e-4) << length;
  }
}

TEST_P(SingleKernels, TransposingFillsUpTheLastGroupWithZeros) {
  for (const std::size_t rows : {1, 4, 10}) {
    for (const std::size_t width : {3, 8, 13}) {
      const auto in = values<float>(rows * width);
      const std::size_t stride = padded(rows, kSingleRows);
      std::vector<float> out(width * stride, 5);
      transpose_singles({in.data(), width}, rows, width, {out.data(), stride});
      for (std::size_t k = 0; k < out.size(); ++k)
        ASSERT_EQ(out[k], k % stride < rows ? in[k % stride * width + k / stride] : 0);
    }
  }
}

TEST_P(SingleKernels, ProductsMatchPlainLoops) {
  for_tile_edges([&](std::size_t count, std::size_t rows, std::size_t width) {
    const bool accumulate = count % 2 == 1;
    const auto x = values<float>(rows * width);
    const auto left = values<float>(rows * count);
    const auto b = values<float>(count * width);
    std::vector<float> combined(count * width, 2);
    std::vector<float> multiplied = combined;
    std::vector<double> dots(count * rows, 2);
    const Grid<const float> data{x.data(), width};
    combine_singles({{left.data(), count}, data, count, rows, width, accumulate},
                    {combined.data(), width});
    multiply_singles({{left.data(), rows}, data, count, rows, width, accumulate},
                     {multiplied.data(), width});
    dot_singles({{b.data(), width}, data, count, rows, width, accumulate}, {dots.data(), rows});
    for (std::size_t k = 0; k < count * rows * width; ++k) {
      const std::size_t r = k / width / rows;
      const std::size_t m = k / width % rows;
      const std::size_t j = k % width;
      combined[r * width + j] -= left[m * count + r] * x[m * width + j];
      multiplied[r * width + j] -= left[r * rows + m] * x[m * width + j];
      dots[r * rows + m] -= 1.0 * b[r * width + j] * x[m * width + j];
    }
    for (const float rest : combined) ASSERT_NEAR(rest, accumulate ? 2 : 0, 1e-3);
    for (const float rest : multiplied) ASSERT_NEAR(rest, accumulate ? 2 : 0, 1e-3);
    for (const double rest : dots) ASSERT_NEAR(rest, accumulate ? 2 : 0, 1e-3);
  });
}

TEST_P(SingleKernels, ResidualsAreWeightedAndZeroInTheGaps) {
  for_tile_edges([&](std::size_t rank, std::size_t rows, std::size_t width) {
    auto x = values<float>(rows * width);
    for (float& value : x) value = value < -4 ? std::numeric_limits<float>::quiet_NaN() : value;
    auto weights = values<float>(x.size());
    for (float& weight : weights) weight = rank % 2 == 0 ? 1 : std::abs(weight);
    const auto left = values<float>(rank * rows);
    const auto right = values<float>(rank * width);
    std::vector<float> pulls(x.size());
    std::vector<double> sums(rows, 1.0);
    residual_singles({x.data(), width}, rank % 2 == 0 ? nullptr : weights.data(),
                     {{left.data(), rows}, {right.data(), width}, rank}, rows, width,
                     {pulls.data(), width}, sums.data());
    std::vector<double> expected(rows, 1.0);
    for (std::size_t k = 0; k < x.size(); ++k) {
      double model = 0;
      for (std::size_t r = 0; r < rank; ++r)
        model += 1.0 * left[r * rows + k / width] * right[r * width + k % width];
      const double residual = std::isnan(x[k]) ? 0 : x[k] - model;
      expected[k / width] += weights[k] * residual * residual;
      ASSERT_NEAR(pulls[k], weights[k] * residual, 1e-2);
    }
    for (std::size_t m = 0; m < rows; ++m) EXPECT_NEAR(sums[m] / expected[m], 1, 1e-5);
  });
}

TEST_P(SingleKernels, ResidualsOfDataInPlaceHaveAnyRowsAndWidth) {
  constexpr std::size_t kRank = 3;
  constexpr std::size_t kRows = 8;
  constexpr std::size_t kStride = 96;
  const auto left = values<float>(kRank * kRows);
  const auto right = values<float>(kRank * kStride);
  const auto check = [&](const auto& x, ScalarType type, std::size_t rows, std::size_t width,
                         int marks) {
    std::vector<std::uint8_t> observed(x.size(), 1);
    std::vector<double> weights(x.size(), 1.0);
    for (std::size_t k = 0; marks > 0 && k < x.size(); ++k) {
      observed[k] = k % 3 == 0 ? 0 : 255;
      weights[k] = marks == 2 ? 0.5 * static_cast<double>(k % 3) : observed[k] / 255.0;
    }
    std::vector<float> pulls(kRows * kStride, 7);
    std::vector<double> sums(kRows);
    round_residuals({{x.data(), type, width},
                     0.5,
                     marks == 1 ? observed.data() : nullptr,
                     marks == 2 ? weights.data() : nullptr},
                    {{left.data(), kRows}, {right.data(), kStride}, kRank}, rows, width,
                    {pulls.data(), kStride}, sums.data());
    for (std::size_t m = 0; m < detail::padded(rows, kSingleRows); ++m) {
      double squares = 0;
      for (std::size_t j = 0; j < detail::padded(width, kSinglePad); ++j) {
        const std::size_t k = m * width + j;
        const bool is_seen = m < rows && j < width && !std::isnan(1.0 * x[k]);
        double residual = is_seen ? 0.5 * x[k] : 0;
        for (std::size_t r = 0; is_seen && r < kRank; ++r)
          residual -= 1.0 * left[r * kRows + m] * right[r * kStride + j];
        const double pull = is_seen ? weights[k] * residual : 0;
        squares += pull * residual;
        ASSERT_NEAR(pulls[m * kStride + j], pull, 1e-3);
      }
      EXPECT_NEAR(sums[m], squares, 1e-5 * squares);
    }
  };
  for (const auto& [rows, width] : {std::pair(1UL, 5UL), {7, 83}, {8, 64}, {5, 16}}) {
    auto x = values<double>(rows * width);
    for (double& value : x) value = value < -4 ? std::numeric_limits<double>::quiet_NaN() : value;
    for (const int marks : {0, 1, 2}) {
      check(x, ScalarType::float64, rows, width, marks);
      check(std::vector<float>(x.begin(), x.end()), ScalarType::float32, rows, width, marks);
      check(values<std::int16_t>(x.size()), ScalarType::int16, rows, width, marks);
    }
  }
}

TEST_P(SingleKernels, VectorsMatchPlainLoops) {
  const auto x = values<float>(48);
  const auto y = values<float>(48);
  std::vector<float> sum(48);
  std::vector<float> product(48, 1);
  std::vector<float> masked = x;
  std::vector<float> mask(48, 1);
  mask[5] = mask[47] = 0;
  add_singles(x.data(), 2, y.data(), sum.data(), 48);
  multiply_entries(x.data(), y.data(), product.data(), 48, true);
  double rest = mask_and_dot(masked.data(), mask.data(), y.data(), 48);
  for (std::size_t k = 0; k < 48; ++k) {
    EXPECT_NEAR(sum[k], x[k] + 2 * y[k], 1e-5);
    EXPECT_NEAR(product[k], 1 + x[k] * y[k], 1e-4);
    EXPECT_EQ(masked[k], x[k] * mask[k]);
    rest -= masked[k] * y[k];
  }
  EXPECT_NEAR(rest, 0, 1e-3);
}

TEST_P(SingleKernels, SparseRowsMatchPlainLoops) {
  const std::vector<std::size_t> starts{0, 7, 7};
  const std::vector<std::uint32_t> others{0, 3, 1, 2, 1, 3, 2, 2, 0, 1, 3, 3, 0, 2};
  const auto entries = values<float>(7);
  for (const std::size_t per_entry : {1, 2}) {
    for (const std::size_t rank : {9, 16, 21, 70}) {
      const SparseRows rows{starts.data(), others.data(), per_entry, nullptr, 0, entries.data()};
      const std::size_t stride = padded(rank, kSinglePad);
      const auto table = values<float>(4 * stride);
      std::vector<double> sums = values(rank * 2);
      std::vector<float> products(7 * stride);
      sum_entries(rows, {table.data(), stride}, rank, 0, 2, {.columns = sums.data(), .stride = 2});
      gather_entries(rows, {table.data(), stride}, 0, 7, {products.data(), stride});
      for (std::size_t k = 0; k < 7 * rank; ++k) {
        const auto at = [&](std::size_t other) {
          return table[others[k / rank * per_entry + other] * stride + k % rank];
        };
        const float product = per_entry == 1 ? at(0) : at(0) * at(1);
        EXPECT_FLOAT_EQ(products[k / rank * stride + k % rank], product);
        sums[2 * (k % rank)] -= entries[k / rank] * product;
      }
      for (const double rest : sums) EXPECT_NEAR(rest, 0, 1e-3);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, SingleKernels, ::testing::ValuesIn(testing::every_target()),
                         SingleKernels::name);

}  // namespace
}  // namespace swarmfac::detail::kernels
