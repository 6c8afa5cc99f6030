#include "core/src/model/redundancy.hpp"

#include <gtest/gtest.h>

#include "tests/support/reference.hpp"

namespace swarmfac::testing {
namespace {

std::vector<std::size_t> kept_of(Model model, std::size_t rank, std::vector<double> favour = {}) {
  favour.resize(model.rank(), 1);
  balance(model);
  const detail::Packing packing(model.shape(), model.rank());
  const detail::Crew crew(1);
  detail::Point point(packing, crew);
  std::ranges::copy(packing.pack(model), point.edit(0));
  return least_redundant(point, rank, favour);
}

Model orthogonal(std::vector<double> weights) {
  const std::size_t rank = weights.size();
  Model model{std::move(weights), std::vector(3, Matrix(rank, rank))};
  for (Matrix& factor : model.factors) {
    for (std::size_t r = 0; r < rank; ++r) factor(r, r) = 1;
  }
  return model;
}

TEST(Redundancy, OfOrthogonalComponentsTheLightestGo) {
  EXPECT_EQ(kept_of(orthogonal({2, 5, 1, 4, 3}), 3), (std::vector<std::size_t>{1, 3, 4}));
  EXPECT_EQ(kept_of(orthogonal({2, 0, 1}), 2), (std::vector<std::size_t>{0, 2}));
  EXPECT_EQ(kept_of(orthogonal({1, 2, 3}), 2, {5}), (std::vector<std::size_t>{0, 2}));
}

TEST(Redundancy, TheBestNewcomerStaysEvenIfItIsTheLightest) {
  EXPECT_EQ(kept_of(orthogonal({5, 4, 6, 1, 3, 2}), 3), (std::vector<std::size_t>{0, 2, 4}));
}

TEST(Redundancy, OneOfTwoHeavyTwinsGoesBeforeALightComponentAndTheOtherStays) {
  Model model = orthogonal({9, 8, 1, 0.5});
  for (const std::size_t mode : {0, 1}) {
    model.factors[mode](0, 1) = 1;
    model.factors[mode](1, 1) = 0;
  }
  EXPECT_EQ(kept_of(model, 3), (std::vector<std::size_t>{0, 2, 3}));
  EXPECT_EQ(kept_of(model, 2), (std::vector<std::size_t>{0, 2}));
}

TEST(Redundancy, TheLightestAndTheMostAlikeAreBothCandidates) {
  Model model = orthogonal({9, 8, 1, 0.5});
  for (const std::size_t mode : {0, 1}) model.factors[mode](0, 1) = 3;
  balance(model);
  const detail::Packing packing(model.shape(), model.rank());
  const detail::Crew crew(1);
  detail::Point point(packing, crew);
  std::ranges::copy(packing.pack(model), point.edit(0));
  const std::vector<std::size_t> candidates = most_redundant(point);
  ASSERT_EQ(candidates.size(), 2);
  EXPECT_EQ(candidates[0], 3);
  EXPECT_LT(candidates[1], 2);
}

// With columns (1, 0) and (1, 1) in mode 0, P has 1, 1 and 2 in mode 2, and half of the second
// component's part there is the nearest to the first.
TEST(Redundancy, ADissolvedComponentLeavesItsLeastSquaresShareToTheOthers) {
  const detail::Packing packing({2, 1, 2}, 2);
  const detail::Crew crew(1);
  detail::Point point(packing, crew);
  const auto set = [&](std::size_t mode, std::size_t r, std::vector<double> column) {
    std::ranges::copy(column, point.edit(mode) + r * packing.stride(mode));
  };
  set(0, 0, {1, 0});
  set(0, 1, {1, 1});
  set(1, 0, {1});
  set(1, 1, {1});
  set(2, 0, {4, 0});
  set(2, 1, {0, 3});
  const detail::Redundancy first = redundancies(point)[0];
  EXPECT_EQ(first.mode, 2);
  EXPECT_NEAR(first.cost, 8, 1e-6);
  EXPECT_NEAR(first.share, 0.5, 1e-6);
  dissolve(point, 0, 2);
  const double* const kept = point.data() + packing.column(2, 1);
  EXPECT_NEAR(kept[0], 2, 1e-6);
  EXPECT_NEAR(kept[1], 3, 1e-6);
  EXPECT_EQ(point.factor(2)[0], 0);
}

}  // namespace
}  // namespace swarmfac::testing
