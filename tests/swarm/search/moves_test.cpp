#include <gtest/gtest.h>

#include <set>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/rounds/overgrowth.hpp"
#include "swarm/src/search/challengers.hpp"
#include "swarm/src/search/collaboration.hpp"
#include "swarm/src/search/grafting.hpp"
#include "swarm/src/search/islands.hpp"
#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

/// Components 2k and 2k + 1 share out a block of their own, by rows or by columns.
Model blocks(std::size_t count, bool by_rows) {
  Model model{std::vector<double>(2 * count, 1.0), std::vector(2, Matrix(2 * count, 2 * count))};
  for (std::size_t r = 0; r < 2 * count; ++r) {
    model.factors[by_rows ? 0 : 1](r, r) = 1;
    model.factors[by_rows ? 1 : 0](r, r) = model.factors[by_rows ? 1 : 0](r ^ 1U, r) = 1;
  }
  return model;
}

TEST(Grafting, TakesComponentsThatOverlapTogether) {
  const detail::Domain domain(detail::Packing({8, 8}, 8), std::vector<detail::ModeSet>(2));
  const Array whole(blocks(4, true));
  const Buffer donor = domain.packing().pack(blocks(4, false));
  std::set<int> counts;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    detail::Random random(seed);
    Buffer x = domain.packing().pack(blocks(4, true));
    ASSERT_TRUE(graft(domain, donor, random, x));
    const Model child = domain.packing().unpack(x);
    int taken = 0;
    for (std::size_t r = 0; r < 8; ++r) taken += child.factors[0](r ^ 1U, r) > 0 ? 1 : 0;
    counts.insert(taken);
    // Half a block puts 2 of the 16 entries wrong.
    EXPECT_NEAR(whole.error_of(child), taken % 2 == 0 ? 0 : std::sqrt(2.0 / 16), 1e-12);
  }
  EXPECT_EQ(counts, (std::set{2, 3, 4, 5}));
}

TEST(Grafting, LeavesAModelThatHasTheDonorsComponentsInAnotherOrder) {
  const detail::Domain domain(detail::Packing({6, 6}, 6), std::vector<detail::ModeSet>(2));
  const Buffer start = domain.packing().pack(blocks(3, true));
  const Model shuffled = select_components(blocks(3, true), {3, 5, 0, 2, 1, 4});
  detail::Random random(1);
  Buffer x = start;
  EXPECT_FALSE(graft(domain, domain.packing().pack(shuffled), random, x));
  EXPECT_EQ(x, start);
}

struct Setting {
  Setting(Array tensor, Options chosen)
      : array(std::move(tensor)),
        options(std::move(chosen)),
        prepared(array.view(), options, crew),
        problem(prepared, options) {}

  /// Every member rests at a start of its own, and member 0 leads.
  [[nodiscard]] detail::SwarmState resting_swarm() const {
    detail::SwarmState state;
    state.members.resize(8);
    found_islands(options, state);
    state.history.emplace_back();
    for (std::size_t index = 0; index < 8; ++index) {
      detail::Member& member = state.members[index];
      member.position = member.best = detail::first_start(problem, index);
      member.best_score = {0.1 + 1e-3 * static_cast<double>(index), 0.2};
    }
    return state;
  }

  Array array;
  Options options;
  detail::Crew crew{1};
  detail::Prepared prepared;
  detail::Problem problem;
};

TEST(Overgrowth, ASpareThatFitsTheDataTakesThePlaceOfATwin) {
  Model planted = random_model({12, 11, 10}, 3, 1, 0.6);
  const Setting setting(Array(planted), with_rank(3));
  planted.weights.assign(3, 1 / setting.array.norm());
  Model twins = select_components(planted, {0, 1, 0});
  twins.weights[0] = twins.weights[2] = planted.weights[0] / 2;
  Model spare = select_components(planted, {2});
  spare.weights[0] /= 100;
  balance(twins);
  balance(spare);
  Buffer x = setting.problem.packing().pack(twins);
  detail::Job job;
  job.x = &x;
  job.spares = detail::Packing(planted.shape(), 1).pack(spare);
  job.goal.sweeps = 100;
  detail::Random random(1);
  ASSERT_TRUE(can_overgrow(setting.problem, false));
  EXPECT_GT(overgrow(setting.problem, setting.crew, job, std::vector(3, 1.0), {}, random), 0);
  EXPECT_GT(match_components(planted, setting.problem.packing().unpack(x)).mean_congruence, 0.99);
}

TEST(Overgrowth, AFreshStartKeepsTheHeaviestOfSeparateBlocks) {
  Model planted = blocks(8, true);
  planted.weights = {1, 1, 5, 5, 2, 2, 7, 7, 3, 3, 8, 8, 4, 4, 6, 6};
  const Setting setting(Array(planted), with_rank(4));
  detail::Random random(1);
  Buffer x = detail::random_start(setting.problem, random);
  detail::Job job;
  job.x = &x;
  job.is_fresh = true;
  job.spares = detail::random_start(setting.problem, random);
  job.goal.sweeps = 100;
  overgrow(setting.problem, setting.crew, job, std::vector(2, 1.0), {}, random);
  Model model = setting.problem.packing().unpack(x);
  for (double& weight : model.weights) weight *= setting.array.norm();
  EXPECT_NEAR(setting.array.error_of(model), std::sqrt((1 + 4 + 9 + 16) / 204.0), 1e-3);
}

TEST(Overgrowth, NeedsConstraintsThatHoldAtAnyRank) {
  Options options = with_rank(3);
  options.free_modes = {1};
  EXPECT_TRUE(can_overgrow(Setting(rugged_tensor(), options).problem, false));
  options.simplex_rows = {0};
  EXPECT_FALSE(can_overgrow(Setting(rugged_tensor(), options).problem, false));
}

TEST(Overgrowth, NeedsRoomUnderAMemoryCap) {
  Options options = with_rank(50);
  options.population = 400;
  options.memory = 4e9;
  EXPECT_TRUE(can_overgrow(Setting(rugged_tensor(), options).problem, false));
  options.memory = 300e6;
  EXPECT_FALSE(can_overgrow(Setting(rugged_tensor(), options).problem, false));
}

TEST(Challengers, GrowInNumberUntilTheLeaderHasWithstoodEnough) {
  const Setting setting(rugged_tensor(), with_rank(15));  // which must withstand 20 rounds
  detail::SwarmState state = setting.resting_swarm();
  for (const auto& [stagnant, width] :
       {std::pair(0, 1), {5, 1}, {6, 2}, {11, 2}, {12, 3}, {17, 3}, {18, 2}, {19, 1}}) {
    state.stagnant_rounds = stagnant;
    EXPECT_EQ(detail::Challengers(setting.problem, setting.crew, state).width(), width) << stagnant;
  }
}

TEST(Challengers, StayAwayFromACheapCompression) {
  const Setting setting(Array(random_model({40, 45, 42}, 3, 1)), with_rank(3));
  detail::SwarmState state = setting.resting_swarm();
  state.stagnant_rounds = 12;
  EXPECT_EQ(detail::Challengers(setting.problem, setting.crew, state).width(), 3);
  state.on_compression = true;
  EXPECT_EQ(detail::Challengers(setting.problem, setting.crew, state).width(), 1);
}

TEST(Challengers, AMemberOfTheLeadingIslandKeepsItsLowestTrial) {
  const Setting setting(rugged_tensor(), with_rank(15));
  detail::SwarmState state = setting.resting_swarm();
  state.stagnant_rounds = 12;
  detail::Challengers challengers(setting.problem, setting.crew, state);
  std::vector<detail::Job> jobs(8);
  for (std::size_t index = 0; index < 8; ++index) {
    jobs[index].x = &state.members[index].position;
    jobs[index].particle = index;
  }
  challengers.enlist(jobs);
  ASSERT_EQ(jobs.size(), 8 + 4 * 2);
  const std::vector<double> ends{5, 5, 5, 5, 5, 5, 5, 5, 6, 7, 4, 3, 2, 4, 5, 5};
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    jobs[k].outcome.score.objective = ends[k];
    jobs[k].x->front() = static_cast<double>(k);
  }
  challengers.select(jobs, state);
  ASSERT_EQ(jobs.size(), 8);
  const std::vector<std::size_t> kept{0, 11, 12, 3, 4, 5, 6, 7};
  for (std::size_t index = 0; index < 8; ++index) {
    EXPECT_EQ(jobs[index].x->front(), static_cast<double>(kept[index]));
    EXPECT_EQ(jobs[index].outcome.score.objective, ends[kept[index]]);
  }
}

TEST(Hybrids, ThatKeepFailingAreTriedEverMoreSeldom) {
  const Setting setting(rugged_tensor(), with_rank(6));
  detail::SwarmState state = setting.resting_swarm();
  // A leader with a dead component gains from any other.
  const detail::Packing& packing = setting.problem.packing();
  std::fill_n(state.members[0].best.data(), packing.stride(0), 0.0);
  for (const auto& [failures, tries] : {std::pair(0, 32), {1, 32}, {2, 16}, {4, 8}, {9, 2}}) {
    state.failed_hybrids = failures;
    int pooled = 0;
    for (std::size_t round = 1; round <= 32; ++round) {
      state.history.resize(round);
      std::vector<Buffer> hybrids(8);
      pool_components(setting.problem, setting.crew, state, 0, hybrids);
      pooled += hybrids[3].empty() ? 0 : 1;
    }
    EXPECT_EQ(pooled, tries) << failures;
  }
}

}  // namespace
}  // namespace swarmfac::testing
