#include "swarmfac/model.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "core/src/objective/projections.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"
#include "tests/support/reference.hpp"

namespace swarmfac::testing {
namespace {

Model three_four_five() {
  Model model{{2}, {Matrix(2, 1), Matrix(2, 1)}};
  model.factors[0].values = {3, 4};
  model.factors[1].values = {0, 10};
  return model;
}

TEST(Model, NormaliseAndBalanceGiveHandValues) {
  Model model = three_four_five();
  normalise(model);
  EXPECT_DOUBLE_EQ(model.weights[0], 100);
  EXPECT_EQ(model.factors[0].values, (std::vector{0.6, 0.8}));
  balance(model);
  EXPECT_EQ(model.weights[0], 1);
  EXPECT_DOUBLE_EQ(model.factors[0](1, 0), 8);
  EXPECT_DOUBLE_EQ(model.factors[1](1, 0), 10);
}

TEST(Model, AVanishedComponentKeepsUnitColumns) {
  Model model = three_four_five();
  model.factors[1].values = {0, 0};
  normalise(model);
  EXPECT_EQ(model.weights[0], 0);
  EXPECT_DOUBLE_EQ(model.factors[1](0, 0), std::sqrt(0.5));
}

TEST(Model, ReconstructsInBothLayouts) {
  EXPECT_EQ(reconstruct(three_four_five()), (std::vector<double>{0, 60, 0, 80}));
  EXPECT_EQ(reconstruct(three_four_five(), Layout::fortran), (std::vector<double>{0, 0, 60, 80}));
}

TEST(Model, RelativeErrorCoversObservedEntriesOnly) {
  const std::vector<double> values{kNan, 60, 3, 76};
  EXPECT_NEAR(relative_error(DenseView(values.data(), {2, 2}), three_four_five()),
              5 / std::sqrt(3600 + 9 + 5776), 1e-15);
}

TEST(Model, MatchingUndoesOrderAndScale) {
  const Model model = random_model({6, 5, 4}, 4, 1);
  Model shuffled = select_components(model, {2, 0, 3, 1});
  for (double& value : shuffled.factors[1].values) value *= 7;
  const Matching matching = match_components(model, shuffled);
  EXPECT_EQ(matching.partner, (std::vector<std::size_t>{1, 3, 0, 2}));
  EXPECT_NEAR(matching.mean_congruence, 1, 1e-14);
}

TEST(Model, AssignmentEqualsExhaustiveSearch) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const Matrix scores = random_model({1 + seed % 6}, 6, seed).factors[0];
    const auto total = [&](const std::vector<std::size_t>& choice) {
      double sum = 0;
      for (std::size_t row = 0; row < scores.rows; ++row) sum += scores(row, choice[row]);
      return sum;
    };
    std::vector<std::size_t> order{0, 1, 2, 3, 4, 5};
    double best = 0;
    do {
      best = std::max(best, total(order));
    } while (std::next_permutation(order.begin(), order.end()));
    EXPECT_DOUBLE_EQ(total(best_assignment(scores)), best);
  }
}

TEST(Model, BadModelsAreRefused) {
  Model model = three_four_five();
  model.weights.push_back(1);
  EXPECT_THROW(validate(model), InputError);
  model = three_four_five();
  model.factors[0](0, 0) = kNan;
  EXPECT_THROW(validate(model), InputError);
  EXPECT_THROW(congruence(three_four_five(), random_model({2, 3}, 1, 0)), InputError);
}

TEST(Simplex, ProjectionGivesHandValues) {
  std::vector<double> values{1.0, -3.0, 0.5};
  detail::project_to_simplex(values.data(), 3, 1, 1);
  EXPECT_EQ(values, (std::vector{0.75, 0.0, 0.25}));
  const std::vector<double> weights{1, 3};
  values = {1, 1};
  detail::project_to_simplex(values.data(), 2, 1, 1, weights.data());
  EXPECT_DOUBLE_EQ(values[0], 0.25);
  EXPECT_DOUBLE_EQ(values[1], 0.75);
}

TEST(Limits, OverflowAndExcessAreRefused) {
  EXPECT_THROW(entry_count({1U << 30, 1U << 30, 1U << 30}), InputError);
  EXPECT_THROW(require_memory(1e18, "a test"), InputError);
  EXPECT_NO_THROW(require_memory(1e8, "a test"));
}

}  // namespace
}  // namespace swarmfac::testing
