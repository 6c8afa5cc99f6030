#include <gtest/gtest.h>

#include "core/src/data/incomplete/listed_census.hpp"
#include "core/src/data/incomplete/listed_data.hpp"
#include "core/src/data/incomplete/listed_tucker.hpp"
#include "core/src/data/sparse/factor_table.hpp"
#include "tests/support/reference.hpp"

namespace swarmfac::testing {
namespace {

/// The observed entries of an array, as the solver holds them.
struct HeldList {
  explicit HeldList(const Array& array)
      : entries(array.nonzeros()),
        modes(sort_by_each_mode(entries.view(), 1, array.shape.size(), crew)),
        data(entries.view(), 1, crew) {}

  [[nodiscard]] detail::Tucker compress(const Shape& core, double gain, const Model& anchor) const {
    const detail::Packing packing(anchor.shape(), anchor.rank());
    detail::Point point(packing, crew);
    std::ranges::copy(packing.pack(anchor), point.edit(0));
    return compress_listed(data, modes, core, gain, &point, crew);
  }

  detail::Crew crew{1};
  SparseTensor entries;
  std::vector<detail::EntryRows> modes;
  detail::ListedData data;
};

double basis_entry(const detail::Tucker& tucker, const Shape& shape, std::size_t mode,
                   std::size_t row, std::size_t direction) {
  if (tucker.bases[mode].empty()) return row == direction ? 1 : 0;
  return tucker.bases[mode][direction * detail::padded(shape[mode]) + row];
}

TEST(ListedFilling, TheCoreIsTheFilledTensorTimesTheBasesAtAnyOrder) {
  constexpr double kGain = 1.7;
  for (const auto& [shape, core] :
       std::vector<std::pair<Shape, Shape>>{{{23, 150}, {5, 9}},
                                            {{9, 21, 17}, {4, 5, 3}},
                                            {{3, 14, 11}, {3, 9, 4}},
                                            {{7, 3, 9, 8}, {3, 3, 4, 2}},
                                            {{4, 5, 3, 6, 4}, {2, 3, 3, 2, 2}}}) {
    const Array array = Array(random_model(shape, 3, 1)).overwrite(0.4, kNan);
    const Model anchor = random_model(shape, 2, 2);
    const detail::Tucker tucker = HeldList(array).compress(core, kGain, anchor);
    std::vector<double> filled = Array(anchor).values;
    for (std::size_t k = 0; k < filled.size(); ++k)
      filled[k] += std::isnan(array.values[k]) ? 0 : kGain * (array.values[k] - filled[k]);
    for_each_index(core, Layout::c, [&, &sides = shape](const Shape& place, std::size_t offset) {
      double sum = 0;
      for_each_index(sides, Layout::c, [&](const Shape& index, std::size_t k) {
        double product = filled[k];
        for (std::size_t mode = 0; mode < sides.size(); ++mode)
          product *= basis_entry(tucker, sides, mode, index[mode], place[mode]);
        sum += product;
      });
      EXPECT_NEAR(tucker.core.view.at(offset), sum, 1e-10) << to_string(sides);
    });
  }
}

TEST(ListedFilling, TheBasesHoldAComponentThatTheAnchorLacks) {
  for (const Shape& shape : {Shape{90, 110, 100}, Shape{30, 34, 28, 32}}) {
    const Model planted = random_model(shape, 3, 1, 0.4);
    Model anchor = planted;
    for (std::size_t row = 0; row < shape[0]; ++row) anchor.factors[0](row, 2) = 0;
    const Array array = Array(planted).add_noise(0.05).overwrite(0.96, kNan);
    for (std::size_t mode = 1; mode < shape.size(); ++mode) {
      for (std::size_t row = 0; row < shape[mode]; ++row) anchor.factors[mode](row, 2) = 1;
    }
    const detail::Tucker tucker = HeldList(array).compress(Shape(shape.size(), 8), 25, anchor);
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      const Matrix& factor = planted.factors[mode];
      double whole = 0;
      for (std::size_t row = 0; row < shape[mode]; ++row) whole += std::pow(factor(row, 2), 2);
      double held = 0;
      for (std::size_t direction = 0; direction < 8; ++direction) {
        double overlap = 0;
        for (std::size_t row = 0; row < shape[mode]; ++row)
          overlap += factor(row, 2) * basis_entry(tucker, shape, mode, row, direction);
        held += overlap * overlap;
      }
      EXPECT_NEAR(held / whole, 1, 0.1) << to_string(shape) << ", mode " << mode;
    }
  }
}

std::optional<detail::Census> census_with(const std::function<bool(const Shape&)>& is_missing) {
  Array array = Array(random_model({48, 56, 40}, 1, 1)).overwrite(0.8, kNan);
  for_each_index(array.shape, Layout::c, [&](const Shape& at, std::size_t offset) {
    if (is_missing(at)) array.values[offset] = kNan;
  });
  return census_if_diffuse(HeldList(array).modes, array.shape);
}

TEST(ListedFilling, AListIsDiffuseUnlessARowARegionOrManyFibresAreUnseen) {
  EXPECT_TRUE(census_with([](const Shape&) { return false; }));
  EXPECT_TRUE(census_with([](const Shape& at) { return at[1] < 8; }));
  EXPECT_FALSE(census_with([](const Shape& at) { return at[1] == 3 && at[0] > 1; }));
  EXPECT_FALSE(census_with([](const Shape& at) { return at[0] < 6 && at[2] >= 35; }));
  EXPECT_FALSE(census_with([](const Shape& at) { return (at[0] + at[2]) % 2 == 0; }));
}

// Of 56 rows, 11.2 are listed in three fibres of four. The variance is 0.75 * 8.96 + 3 * 2.8^2, of
// which 2 * 8.4 * 0.85 counts as chance.
TEST(ListedFilling, EmptyFibresAreCountedFromTheSpreadOfTheirEntries) {
  const auto census = census_with([](const Shape& at) { return (at[0] + at[2]) % 4 == 0; });
  const std::vector<double> shares = census.value_or(detail::Census{}).like_empty_fibres;
  ASSERT_EQ(shares.size(), 3);
  EXPECT_NEAR(shares[1], 15.96 / (15.96 + 8.4 * 8.4), 0.02);
  EXPECT_EQ(shares[0], 0);
  EXPECT_EQ(shares[2], 0);
}

}  // namespace
}  // namespace swarmfac::testing
