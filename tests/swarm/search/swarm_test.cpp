#include <gtest/gtest.h>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/rounds/thread_evaluator.hpp"
#include "swarm/src/search/matching.hpp"
#include "swarm/src/search/moves.hpp"
#include "swarm/src/search/mutation.hpp"
#include "swarm/src/search/search.hpp"
#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

TEST(Swarm, TheGlobalBestNeverWorsensAndTheMovesImproveIt) {
  const Array array = rugged_tensor({24, 22, 20});
  for (const Mutation mutation : {Mutation::components, Mutation::entries, Mutation::restart}) {
    for (const Compression compression : {Compression::off, Compression::on}) {
      Options options = with_rank(6);
      options.mutation = mutation;
      options.compression = compression;
      options.population = 3;
      options.round_sweeps = 3;  // too few to finish in the first round
      const Summary summary = fit(array.view(), options).summary;
      EXPECT_TRUE(std::ranges::is_sorted(summary.history, std::greater(), &RoundRecord::error));
      EXPECT_LT(summary.history.back().error, summary.history.front().error);
      EXPECT_LE(summary.relative_error, summary.history.back().error + 1e-14);
    }
  }
}

TEST(Swarm, MutationFiresExactlyWhenDiversityIsLow) {
  // At rank 1 all particles meet at one minimum.
  const Array array = Array(random_model({8, 7, 6}, 3, 1));
  Options options = with_rank(1);
  options.mutation = Mutation::entries;
  const Summary crowded = fit(array.view(), options).summary;
  EXPECT_LT(crowded.history[0].diversity, 1e-4);
  EXPECT_EQ(crowded.history[1].mutated, options.population);
  EXPECT_EQ(crowded.agreeing_particles, options.population);

  options.rank = 6;
  options.diversity_threshold = 1e-3;
  const Summary spread = fit(rugged_tensor().view(), options).summary;
  EXPECT_GT(spread.history[0].diversity, 1e-3);
  EXPECT_EQ(spread.history[1].mutated, 0);
}

TEST(Swarm, TheWaveletHasMorletsShapeAndFades) {
  detail::Random random(1);
  double largest = 0;
  double smallest = 0;
  double late = 0;
  for (int draw = 0; draw < 20000; ++draw) {
    const double kappa = detail::wavelet(0, random);
    largest = std::max(largest, kappa);
    smallest = std::min(smallest, kappa);
    late = std::max(late, detail::wavelet(1, random));
  }
  EXPECT_NEAR(largest, 1, 1e-4);
  EXPECT_NEAR(smallest, -0.827, 1e-3);  // the minimum of exp(-x^2 / 2) cos(5 x)
  EXPECT_NEAR(late, 1 / std::sqrt(std::exp(10)), 1e-6);
}

class Moves : public ::testing::Test {
 protected:
  const detail::Problem& problem() {
    prepared_ = std::make_unique<detail::Prepared>(array_.view(), options_, crew_);
    problem_ = std::make_unique<detail::Problem>(*prepared_, options_);
    return *problem_;
  }

  Array array_ = rugged_tensor();
  Options options_ = with_rank(6);
  detail::Crew crew_{1};
  std::unique_ptr<detail::Prepared> prepared_;
  std::unique_ptr<detail::Problem> problem_;
};

TEST_F(Moves, MutationStaysFeasibleAndHitsWholeComponents) {
  options_.lower = {0.1, 0, 0};
  options_.upper = {0.5, kInfinity, kInfinity};
  options_.simplex_rows = {2};
  const detail::Domain& domain = problem().domain();
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    detail::Random random(seed);
    const Buffer start = detail::random_start(*problem_, random);
    for (const bool whole : {true, false}) {
      Buffer x = start;
      Buffer velocity;
      whole ? mutate_components(domain, 0.33, random, x, velocity)
            : mutate_entries(domain, 0, random, x);
      const Model model = domain.packing().unpack(x);
      EXPECT_GE(std::ranges::min(model.factors[0].values), domain.set(0).lower);
      EXPECT_LE(std::ranges::max(model.factors[0].values), domain.set(0).upper);
      EXPECT_GE(std::ranges::min(x), 0);
      double row_sum = 0;
      int changed = 0;
      for (std::size_t r = 0; r < 6; ++r) {
        row_sum += model.factors[2](3, r);
        const std::size_t first = domain.packing().column(1, r);
        changed += std::equal(&x[first], &x[first + 12], &start[first]) ? 0 : 1;
      }
      EXPECT_NEAR(row_sum, domain.set(2).total, 1e-12);
      EXPECT_GE(changed, whole ? 1 : 6);
      EXPECT_LE(changed, whole ? 3 : 6);
    }
  }
}

TEST_F(Moves, AParticleMutatesItsOwnIslandsLeaderAndMoreSoInACrowd) {
  options_.population = 200;
  const detail::Packing& packing = problem().packing();
  const auto most_changed = [&](double diversity) {
    detail::SwarmState state;
    state.members.resize(200);
    found_islands(options_, state);
    state.history.emplace_back().diversity = diversity;
    for (std::size_t index = 0; index < state.members.size(); ++index) {
      detail::Member& member = state.members[index];
      member.position = member.best = detail::first_start(*problem_, island_of(state, index));
      member.best_score = {0.1 + 1e-4 * static_cast<double>(index), 1e-3};
    }
    EXPECT_EQ(move_swarm(*problem_, crew_, state.members.size(), state), 200);
    int most = 0;
    for (const detail::Member& member : state.members) {
      int changed = 0;
      for (std::size_t r = 0; r < packing.rank(); ++r) {
        const auto is_kept = [&](std::size_t mode) {
          return member.position[packing.column(mode, r)] == member.best[packing.column(mode, r)];
        };
        changed += is_kept(0) || is_kept(1) ? 0 : 1;  // a merge adjusts one mode of the others
      }
      EXPECT_EQ(changed > 0, member.spares.empty());
      most = std::max(most, changed);
    }
    return most;
  };
  EXPECT_EQ(most_changed(2 * options_.diversity_threshold), 2);  // of 6
  EXPECT_EQ(most_changed(options_.diversity_threshold / 2), 4);
}

TEST_F(Moves, ComponentOrderIsNoDifference) {
  options_.mutation = Mutation::none;
  const detail::Packing& packing = problem().packing();
  const Buffer best = detail::first_start(*problem_, 0);
  const Buffer shuffled = packing.pack(select_components(packing.unpack(best), {3, 5, 0, 2, 1, 4}));
  detail::SwarmState state;
  state.members.resize(2);
  found_islands(options_, state);
  state.history.emplace_back();
  state.members[0].position = state.members[0].best = best;
  state.members[0].best_score = {1, 2};
  state.members[1].position = state.members[1].best = shuffled;
  state.members[1].best_score = {2, 4};
  EXPECT_EQ(match_and_measure_diversity(*problem_, crew_, state), 0);
  move_swarm(*problem_, crew_, 2, state);
  EXPECT_EQ(state.members[1].position, best);
}

TEST_F(Moves, ParticlesDifferInStartAndTimeConstants) {
  options_.dynamics.time_constants = {1, 2, 3};
  EXPECT_EQ(detail::time_constants(problem(), 0), options_.dynamics.time_constants);
  EXPECT_NE(detail::time_constants(*problem_, 1), detail::time_constants(*problem_, 2));
  EXPECT_NE(detail::first_start(*problem_, 1), detail::first_start(*problem_, 2));
}

TEST_F(Moves, AParticleThatFailsIsRestartedAndCounted) {
  const double expected = fit(array_.view(), options_).summary.relative_error;
  const detail::Stopwatch clock;
  detail::ThreadEvaluator evaluator(problem(), crew_, clock);
  detail::Search search(*problem_, crew_, evaluator, clock);
  search.state().members[0].position.assign(problem_->packing().size(), 1e200);
  EXPECT_EQ(search.run([](const auto&) {}).reason, StopReason::stagnation);
  EXPECT_EQ(search.state().restarts, 1);
  EXPECT_NEAR(search.state().champion_score.error(), expected, 0.02 * expected);
}

}  // namespace
}  // namespace swarmfac::testing
