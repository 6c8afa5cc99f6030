#include "core/src/kernels/table_kernels.hpp"

#include <gtest/gtest.h>

#include "core/src/runtime/buffer.hpp"
#include "tests/core/kernels/every_target.hpp"

namespace swarmfac::detail::kernels {
namespace {

class TableKernels : public testing::OnEveryTarget {
 protected:
  template <class Check>
  void for_awkward_tables(const Check& check) {
    for (const std::size_t rows : {1, 3, 4, 9, 14}) {
      for (const std::size_t rank : {1, 2, 3, 4, 5}) {
        SCOPED_TRACE(std::to_string(rows) + " rows, rank " + std::to_string(rank));
        check(rows, rank, false);
        check(rows, rank, true);
      }
    }
  }

  std::vector<double> columns(std::size_t rows, std::size_t count) {
    std::vector<double> result = values(padded(rows) * count);
    for (std::size_t k = 0; k < result.size(); ++k) result[k] *= k % padded(rows) < rows ? 1 : 0;
    return result;
  }

  static double read(const Table& table, std::size_t row, std::size_t k) {
    double sum = 0;
    for (std::size_t at = table.sums ? 0 : row; at <= row; ++at)
      sum += table.values.data[at * table.values.stride + k];
    return sum;
  }
};

TEST_P(TableKernels, ProductsAreTabulatedAndSummedBackwards) {
  for_awkward_tables([&](std::size_t rows, std::size_t rank, bool sums) {
    const std::vector<double> x = columns(rows, rank);
    const std::size_t stride = padded(rank * rank);
    std::vector<ColumnPair> pairs;
    for (std::size_t k = 0; k < rank * rank; ++k)
      pairs.push_back({&x[k / rank * padded(rows)], &x[k % rank * padded(rows)]});
    std::vector<double> table(rows * stride, 7);
    std::vector<float> singles(rows * stride, 7);
    tabulate_products(pairs, rows, Grid<double>{table.data(), stride}, sums);
    tabulate_products(pairs, rows, Grid<float>{singles.data(), stride});
    for (std::size_t at = 0; at < table.size(); ++at) {
      const std::size_t k = at % stride;
      const std::size_t end = sums ? rows : at / stride + 1;
      double expected = 0;
      for (std::size_t row = at / stride; k < pairs.size() && row < end; ++row)
        expected += pairs[k][0][row] * pairs[k][1][row];
      ASSERT_NEAR(table[at], expected, 1e-12);
      ASSERT_NEAR(singles[at],
                  k < pairs.size() ? pairs[k][0][at / stride] * pairs[k][1][at / stride] : 0, 1e-4);
    }
  });
}

TEST_P(TableKernels, WhatIsTooSmallToMeanAnythingBecomesZero) {
  const std::array<double, kPad> column{1e-8, 1e-7};
  const std::vector<ColumnPair> pairs(1, {column.data(), column.data()});
  std::array<float, 2 * kPad> singles{};
  tabulate_products(pairs, 2, Grid<float>{singles.data(), kPad});
  EXPECT_EQ(singles[0], 0);
  EXPECT_FLOAT_EQ(singles[kPad], 1e-14F);

  std::array<double, 2 * kPad> table{-3.75};
  table[kPad] = -3;
  const double whole = -4;
  std::array<double, kPad> left{};
  subtract_from(&whole, {{table.data(), kPad}, 2, 1, false}, 0.1, {left.data(), kPad});
  EXPECT_EQ(left, (std::array<double, kPad>{0, -1}));
}

TEST_P(TableKernels, SubtractionsMatchPlainLoopsAndKeepThePaddingZero) {
  for_awkward_tables([&](std::size_t rows, std::size_t rank, bool sums) {
    const std::size_t width = rank * rank;
    const std::size_t stride = padded(rows);
    const std::vector<double> entries = values(rows * padded(width));
    const Table table{{entries.data(), padded(width)}, rows, width, sums};
    const std::vector<double> whole = values(width);
    const std::vector<double> x = columns(rows, rank);
    std::vector<double> left(width * stride);
    std::vector<double> found = columns(rows, rank);
    std::vector<double> expected = found;
    subtract_from(whole.data(), table, 0, {left.data(), stride});
    subtract_row_products(table, rank, {x.data(), stride}, found.data());
    for (std::size_t at = 0; at < left.size(); ++at) {
      const std::size_t k = at / stride;
      const std::size_t row = at % stride;
      ASSERT_NEAR(left[at], row < rows ? whole[k] - read(table, row, k) : 0, 1e-12);
      if (row < rows)
        expected[k % rank * stride + row] -= read(table, row, k) * x[k / rank * stride + row];
    }
    for (std::size_t k = 0; k < found.size(); ++k) ASSERT_NEAR(found[k], expected[k], 1e-11);
  });
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, TableKernels, ::testing::ValuesIn(testing::every_target()),
                         TableKernels::name);

}  // namespace
}  // namespace swarmfac::detail::kernels
