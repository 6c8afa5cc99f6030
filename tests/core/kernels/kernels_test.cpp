#include "core/src/kernels/kernels.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <string>

#include "core/src/kernels/gap_kernels.hpp"
#include "core/src/kernels/sparse_kernels.hpp"
#include "core/src/model/packing.hpp"
#include "tests/core/kernels/every_target.hpp"
#include "tests/support/reference.hpp"

namespace swarmfac::detail::kernels {
namespace {

class Kernels : public testing::OnEveryTarget {
 protected:
  /// Sizes on both sides of every tile edge, and ones that stream in blocks.
  template <class Check>
  void for_awkward_sizes(const Check& check) {
    for (const std::size_t count : {1, 2, 5, 7, 12, 13, 25}) {
      for (const std::size_t rows : {1, 3, 4, 9}) {
        for (const std::size_t width : {1, 3, 7, 8, 9, 16, 23, 33, 47, 100})
          check(count, rows, width);
      }
    }
    check(4, 90, 1203);
    check(27, 45, 1100);
    check(10, 53, 1024);  // rows that collide in the cache
    check(24, 80, 1056);  // copied tiles: in several blocks, with a short rest, and none
    check(37, 73, 357);
    check(24, 1300, 20);
  }

  template <class T>
  void check_products() {
    for_awkward_sizes([&](std::size_t count, std::size_t rows, std::size_t width) {
      SCOPED_TRACE(to_string(Shape{count, rows, width}));
      const std::vector<T> x = values<T>(rows * width);
      const Rows matrix(x.data(), scalar_type_of<T>(), width);
      const std::vector<double> weights = values(rows * count);
      const std::vector<double> b = values(count * width);
      std::vector<double> combined = values(count * width);
      std::vector<double> dots = values(count * rows);
      const bool accumulate = (count + rows) % 2 == 0;
      std::vector<double> expected_combined =
          accumulate ? combined : std::vector(count * width, 0.0);
      std::vector<double> expected_dots = accumulate ? dots : std::vector(count * rows, 0.0);
      for (std::size_t r = 0; r < count; ++r) {
        for (std::size_t m = 0; m < rows; ++m) {
          for (std::size_t j = 0; j < width; ++j) {
            expected_combined[r * width + j] += weights[m * count + r] * x[m * width + j];
            expected_dots[r * rows + m] += b[r * width + j] * x[m * width + j];
          }
        }
      }
      combine_rows({weights.data(), count}, matrix, {combined.data(), width, accumulate}, count,
                   rows, width);
      dot_rows({b.data(), width}, matrix, {dots.data(), rows, accumulate}, count, rows, width);
      EXPECT_LT(distance(combined, expected_combined), 1e-10);
      EXPECT_LT(distance(dots, expected_dots), 1e-10);
    });
  }

  template <class T>
  void check_residuals() {
    for_awkward_sizes([&](std::size_t rank, std::size_t rows, std::size_t width) {
      const std::vector<T> x = values<T>(rows * width);
      const std::vector<double> left = values(rank * rows);
      const std::vector<double> right = values(rank * width);
      std::vector<std::uint8_t> mask = values<std::uint8_t>(x.size());
      for (std::uint8_t& flag : mask) flag = rank % 2 == 0 ? 1 : flag % 2;
      std::vector<double> expected(rows, 1.0);
      std::vector<double> observed(rows, 1.0);
      std::vector<double> filled;
      std::vector<T> gappy = x;
      Moments plain{0, testing::kInfinity};
      for (std::size_t k = 0; k < x.size(); ++k) {
        const double value = 0.5 * x[k];
        plain = {plain.sum_of_squares + value * value, std::min(plain.minimum, value)};
        double model = 0;
        for (std::size_t r = 0; r < rank; ++r)
          model += left[r * rows + k / width] * right[r * width + k % width];
        if (std::is_floating_point_v<T> && k % 5 == 2)
          gappy[k] = std::numeric_limits<T>::quiet_NaN();
        const double residual = mask[k] == 0 || std::isnan(gappy[k]) ? 0 : value - model;
        expected[k / width] += (value - model) * (value - model);
        observed[k / width] += residual * residual;
        filled.push_back(model + 3 * residual);
      }
      const Rows matrix(x.data(), scalar_type_of<T>(), width);
      ResidualBlock block{matrix, 0.5, {left.data(), rows}, {right.data(), width}, rank};
      std::vector<double> sums(rows, 1.0);
      add_squared_residuals(block, rows, width, sums.data());
      EXPECT_LT(distance(sums, expected), 1e-12 * std::ranges::max(expected));
      block.x.data = gappy.data();
      sums.assign(rows, 1.0);
      std::vector<double> tile(x.size());
      fill_tile({block, rank % 2 == 0 ? nullptr : mask.data()}, 3, rows, width,
                {tile.data(), width}, sums.data());
      EXPECT_LT(distance(sums, observed), 1e-12 * std::ranges::max(observed));
      EXPECT_LT(distance(tile, filled), 1e-12 * std::ranges::max(expected));
      const Moments found = moments(matrix, 0.5, x.size());
      EXPECT_NEAR(found.sum_of_squares, plain.sum_of_squares, 1e-12 * plain.sum_of_squares);
      EXPECT_EQ(found.minimum, plain.minimum);
    });
  }

  /// NaN if any difference is.
  static double distance(const std::vector<double>& a, const std::vector<double>& b) {
    double largest = 0;
    for (std::size_t k = 0; k < a.size(); ++k) {
      if (std::isnan(a[k] - b[k])) return testing::kNan;
      largest = std::max(largest, std::abs(a[k] - b[k]));
    }
    return largest;
  }
};

TEST_P(Kernels, RunOnTheTargetAskedFor) {
  EXPECT_EQ(target_name(), testing::name_of_target(GetParam()));
}

TEST_P(Kernels, ProductsGiveHandValues) {
  const std::vector<double> x{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20, 30, 40, 50, 60, 70, 80, 90};
  const std::vector<double> weights{2, -1};
  std::vector<double> combined(9);
  combine_rows({weights.data(), 1}, {x.data(), 9}, {combined.data(), 9}, 1, 2, 9);
  EXPECT_EQ(combined, (std::vector<double>{-8, -16, -24, -32, -40, -48, -56, -64, -72}));
  std::vector<double> dots(2);
  dot_rows({x.data(), 9}, {x.data(), 9}, {dots.data(), 2}, 1, 2, 9);
  EXPECT_EQ(dots, (std::vector<double>{285, 2850}));
}

TEST_P(Kernels, ProductsMatchPlainLoopsForEveryType) {
  check_products<double>();
  check_products<float>();
  check_products<std::int16_t>();
  check_products<std::uint16_t>();
  check_products<std::uint8_t>();
}

TEST_P(Kernels, ResidualsAndMomentsMatchPlainLoopsForEveryType) {
  check_residuals<double>();
  check_residuals<float>();
  check_residuals<std::int16_t>();
  check_residuals<std::uint16_t>();
  check_residuals<std::uint8_t>();
}

TEST_P(Kernels, ValuesAreClearedAtNansAndUnderAMask) {
  std::vector<float> x(40, 1);
  std::vector<std::uint8_t> observed(40, 1);
  x[2] = x[20 + 18] = std::nanf("");
  observed[17] = observed[20 + 5] = observed[19] = 0;
  const auto cleared = [&](const std::uint8_t* mask) {
    std::vector<double> tile(48, 3);
    clear_gaps({x.data(), ScalarType::float32, 20}, mask, 2, 19, {tile.data(), 24});
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < tile.size(); ++k) {
      if (tile[k] != 3) places.push_back(tile[k] == 0 ? k : 99);
    }
    return places;
  };
  EXPECT_EQ(cleared(nullptr), (std::vector<std::size_t>{2, 24 + 18}));
  EXPECT_EQ(cleared(observed.data()), (std::vector<std::size_t>{2, 17, 24 + 5, 24 + 18}));
}

TEST_P(Kernels, VectorOperationsMatchPlainLoops) {
  for (const std::size_t count : {8, 24, 72}) {
    const std::vector<double> x = values(count);
    const std::vector<double> y = values(count);
    std::vector<double> sum(count), clamped(count), product(count), added = x;
    std::vector<double> outer(15 + kPad);
    add_scaled(2, x.data(), -3, y.data(), sum.data(), count);
    add_scaled_clamped(2, x.data(), -3, y.data(), -1, 4, clamped.data(), count);
    multiply(x.data(), y.data(), product.data(), count);
    multiply_add(x.data(), y.data(), added.data(), count);
    kronecker(x.data(), 3, y.data(), 5, outer.data());
    double inner = 0;
    for (std::size_t k = 0; k < count; ++k) {
      inner += x[k] * y[k];
      EXPECT_NEAR(sum[k], 2 * x[k] - 3 * y[k], 1e-13);
      EXPECT_EQ(clamped[k], std::clamp(sum[k], -1.0, 4.0));
      EXPECT_EQ(product[k], x[k] * y[k]);
      EXPECT_NEAR(added[k], x[k] + x[k] * y[k], 1e-13);
      EXPECT_EQ(outer[k % 15], x[k % 15 / 5] * y[k % 5]);
    }
    EXPECT_NEAR(dot(x.data(), y.data(), count), inner, 1e-11);
  }
}

/// Row problems with P = Z'Z, whose columns are nearly parallel when `offset` is large.
struct RowCase {
  RowCase(std::size_t rank, std::size_t rows, bool per_row, double offset, Random& random)
      : p(per_row ? pair_count(rank) * rows : rank * padded(rank)),
        m(rank * rows),
        factor(rank * rows, 0.5),
        problems{p.data(), per_row, m.data(), rank, rows} {
    for (std::size_t row = 0; row < (per_row ? rows : 1); ++row) {
      Matrix z(2 * rank, rank);
      for (double& value : z.values) value = offset + random.uniform(-1, 1);
      for (std::size_t r = 0; r < rank; ++r) {
        for (std::size_t s = 0; s < rank; ++s) {
          double& sum = at(row, r, s) = 0;
          for (std::size_t k = 0; k < z.rows; ++k) sum += z(k, r) * z(k, s);
        }
      }
    }
    for (std::size_t k = 0; k < rank * rows; ++k) {
      const double unconstrained = random.uniform(-0.3, 1.3);
      for (std::size_t r = 0; r < rank; ++r) {
        m[r * rows + k % rows] += at(k % rows, r, k / rows) * unconstrained;
      }
    }
  }

  double& at(std::size_t row, std::size_t r, std::size_t s) {
    return problems.per_row ? p[pair_index(r, s) * problems.stride + row]
                            : p[r * padded(problems.rank) + s];
  }

  double gradient(const std::vector<double>& a, std::size_t row, std::size_t r) {
    double sum = -m[r * problems.stride + row];
    for (std::size_t s = 0; s < problems.rank; ++s)
      sum += at(row, r, s) * a[s * problems.stride + row];
    return sum;
  }

  std::vector<double> p;
  std::vector<double> m;
  std::vector<double> factor;
  RowProblems problems;
};

TEST_P(Kernels, OneSweepMatchesPlainCoordinateDescent) {
  for (const bool per_row : {false, true}) {
    for (const std::size_t rows : {8, 16, 24, 40, 88}) {
      RowCase test(5 + rows / 8, rows, per_row, 0.5, random_);
      std::vector<double> expected = test.factor;
      for (std::size_t k = 0; k < expected.size(); ++k) {
        const double step = test.gradient(expected, k % rows, k / rows) /
                            (test.at(k % rows, k / rows, k / rows) + 0.01);
        expected[k] = std::clamp(expected[k] - step, 0.0, 1.0);
      }
      std::vector<double> rounded = test.factor;
      sweep_coordinates(test.problems, {0, 1, 0.01, 1, 0}, 0, rows, test.factor.data());
      EXPECT_LT(distance(test.factor, expected), 1e-13);
      sweep_coordinates(test.problems, {0, 1, 0.01, 1, 0, true}, 0, rows, rounded.data());
      EXPECT_LT(distance(rounded, expected), 1e-5);
      EXPECT_GT(distance(rounded, expected), 1e-10);
    }
  }
}

TEST_P(Kernels, RoundedRowsKeepATinyDiagonalAndAnAddedOne) {
  RowCase test(2, kPad, true, 0, random_);
  const std::array extra{0.0, 3.0};
  test.problems.extra_diagonal = extra.data();
  for (std::size_t row = 0; row < kPad; ++row) {
    test.at(row, 0, 0) = 1e-16;
    test.at(row, 1, 0) = 0;
    test.at(row, 1, 1) = 1;
    test.m[row] = 2e-15;
    test.m[kPad + row] = 1;
  }
  sweep_coordinates(test.problems, {0, 100, 1e-30, 1, 0, true}, 0, kPad, test.factor.data());
  EXPECT_NEAR(test.factor.front(), 20, 1e-4);
  EXPECT_NEAR(test.factor.back(), 0.25, 1e-6);
}

TEST_P(Kernels, RoundedRowsComeCloseToTheirKktPointWithinTheBounds) {
  for (const auto& [rows, per_row] :
       {std::pair(8U, false), {40, false}, {152, false}, {8, true}, {40, true}}) {
    RowCase test(7, rows, per_row, 3, random_);
    for (int call = 0; call < 30; ++call)
      sweep_coordinates(test.problems, {0.1, 0.9, 1e-12, 5, 1e-2, true}, 0, rows,
                        test.factor.data());
    for (std::size_t k = 0; k < test.factor.size(); ++k) {
      const double slope = test.gradient(test.factor, k % rows, k / rows);
      EXPECT_NEAR(std::clamp(test.factor[k] - slope, 0.1, 0.9), test.factor[k], 1e-3);
    }
    EXPECT_GE(std::ranges::min(test.factor), 0.1);
    EXPECT_LE(std::ranges::max(test.factor), 0.9);
  }
}

TEST_P(Kernels, ProductsAndMomentsReadGapsAsZeros) {
  for_awkward_sizes([&](std::size_t count, std::size_t rows, std::size_t width) {
    std::vector<double> zeros = values(rows * width);
    std::vector<double> gaps = zeros;
    for (std::size_t k = 0; k < gaps.size(); k += 3) {
      zeros[k] = 0;
      gaps[k] = testing::kNan;
    }
    const std::vector<double> other = values(count * std::max(rows, width));
    const auto products = [&](Rows x, bool has_gaps) {
      x.has_gaps = has_gaps;
      std::vector<double> out(count * (width + rows));
      combine_rows({other.data(), count}, x, {out.data(), width}, count, rows, width);
      dot_rows({other.data(), width}, x, {out.data() + count * width, rows}, count, rows, width);
      const Moments sums = moments(x, 0.5, rows * width);
      out.insert(out.end(), {sums.sum_of_squares, sums.minimum});
      return out;
    };
    const std::vector<double> found = products({gaps.data(), width}, true);
    const std::vector<double> expected = products({zeros.data(), width}, false);
    for (std::size_t k = 0; k < found.size(); ++k) ASSERT_NEAR(found[k], expected[k], 1e-10);
  });
}

TEST_P(Kernels, IllConditionedRowsReachTheirKktPoint) {
  for (const bool per_row : {false, true}) {
    RowCase test(7, 40, per_row, 20, random_);
    for (int call = 0; call < 30; ++call) {
      sweep_coordinates(test.problems, {0, 1, 1e-12, 5, 1e-2}, 0, 40, test.factor.data());
    }
    for (std::size_t k = 0; k < test.factor.size(); ++k) {
      const double slope = test.gradient(test.factor, k % 40, k / 40);
      EXPECT_NEAR(std::clamp(test.factor[k] - slope, 0.0, 1.0), test.factor[k], 1e-3);
    }
    EXPECT_GT(std::ranges::count(test.factor, 0.0), 0);
    EXPECT_GT(std::ranges::count(test.factor, 1.0), 0);
  }
}

TEST_P(Kernels, AtHighRanksSweepsInChangingOrderComeCloserThanPlainOnes) {
  constexpr std::size_t kRows = 72;
  for (const std::size_t rank : {33, 50, 60}) {
    RowCase test(rank, kRows, false, 3, random_);
    const auto swept = [&](int calls, double settled) {
      std::vector<double> a = test.factor;
      for (int call = 0; call < calls; ++call)
        sweep_coordinates(test.problems, {0, 1, 0, 5, settled}, 0, kRows, a.data());
      double cost = 0;  // a'Pa / 2 - m'a
      for (std::size_t k = 0; k < a.size(); ++k)
        cost += a[k] * (test.gradient(a, k % kRows, k / kRows) - test.m[k]) / 2;
      return cost;
    };
    const double least = swept(300, 0);
    // AVX-512 moves four columns together, and gains least.
    EXPECT_LT(swept(10, 1e-9) - least, 0.9 * (swept(10, 0) - least)) << rank;
    EXPECT_LT(swept(100, 1e-9), least + 1e-6 * std::abs(least)) << rank;
  }
}

TEST_P(Kernels, SparseRowsMatchPlainLoops) {
  const std::vector<std::size_t> starts{0, 2, 2, 3};
  const std::vector<std::uint32_t> others{0, 3, 1, 2, 1, 3};
  const std::vector<double> entries{2, -1, 0.5};
  const SparseRows rows{starts.data(), others.data(), 2, entries.data()};
  for (const std::size_t rank : {1, 4, 7, 16, 21, 43}) {
    const std::size_t stride = padded(rank);
    const std::vector<double> table = values(4 * stride);
    const std::vector<double> direction = values(4 * stride);
    std::vector<double> out = values(rank * 3);
    std::vector<double> by_row(3 * stride), singles(3 * stride), gathered(3 * stride),
        product(3 * stride), spare(stride);
    sum_entries(rows, {table.data(), stride}, rank, 0, 3, {.columns = out.data(), .stride = 3});
    sum_entries(rows, {table.data(), stride}, rank, 0, 3,
                {.rows = by_row.data(), .stride = stride});
    sum_entries({starts.data(), others.data(), 1, entries.data()}, {table.data(), stride}, rank, 0,
                3, {.rows = singles.data(), .stride = stride});
    gather_entries(rows, {table.data(), stride}, 0, 3, {gathered.data(), stride});
    add_listed_gauss_newton(rows, {{table.data(), stride}, direction.data(), 0}, 2, 3,
                            product.data(), spare.data());
    double derivative = 0;  // of the one entry in row 2, which joins rows 2, 1 and 3 of the table
    for (std::size_t r = 0; r < stride; ++r) {
      const auto at = [&](std::size_t row) { return table[row * stride + r]; };
      const auto by = [&](std::size_t row) { return direction[row * stride + r]; };
      derivative += by(2) * at(1) * at(3) + at(2) * by(1) * at(3) + at(2) * at(1) * by(3);
    }
    for (std::size_t r = 0; r < rank; ++r) {
      const auto at = [&](std::size_t row) { return table[row * stride + r]; };
      EXPECT_NEAR(out[3 * r], 2 * at(0) * at(3) - at(1) * at(2), 1e-12);
      EXPECT_EQ(out[3 * r + 1], 0);
      EXPECT_NEAR(out[3 * r + 2], 0.5 * at(1) * at(3), 1e-12);
      EXPECT_EQ(by_row[r], out[3 * r]);
      EXPECT_NEAR(singles[r], 2 * at(0) - at(3), 1e-12);
      EXPECT_EQ(gathered[stride + r], at(1) * at(2));
      EXPECT_NEAR(product[2 * stride + r] / (derivative * at(1) * at(3)), 1, 1e-9);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, Kernels, ::testing::ValuesIn(testing::every_target()),
                         Kernels::name);

}  // namespace
}  // namespace swarmfac::detail::kernels
