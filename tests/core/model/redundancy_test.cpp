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

}  // namespace
}  // namespace swarmfac::testing
