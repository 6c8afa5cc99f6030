#include <gtest/gtest.h>

#include "swarm/src/fit/result.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/rounds/shortcut.hpp"
#include "swarm/src/rounds/thread_evaluator.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/search.hpp"
#include "swarm/src/search/terrain.hpp"
#include "tests/support/fitting.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

/// One descent to rest from the same start, by sweeps alone and by the shortcut.
struct Settled {
  Settled(const Array& array, int rank) {
    Options options = with_rank(rank);
    options.dynamics.stepper = Stepper::split;
    const detail::Crew crew(1);
    const detail::Prepared prepared(array.view(), options, crew);
    const detail::Problem problem(prepared, options);
    detail::Objective objective(problem.whole(), problem.domain(), problem.penalty(), crew);
    const auto particle = make_particle(objective, options.dynamics);
    const std::vector<double> constants(3, 1.0);

    detail::Buffer plain = detail::first_start(problem, 0);
    detail::Buffer x = plain;
    detail::Job job;
    job.x = &x;
    job.goal = {.tolerance = 1e-9, .sweeps = 5000, .is_near_rest = true};
    EXPECT_TRUE(has_shortcut(problem, job));
    by_sweeps = particle->advance(plain, constants, job.goal, {});
    const detail::Watcher counter{.should_abandon = {},
                                  .on_step = [&](const TrajectoryPoint&) { ++steps_on_tensor; }};
    by_shortcut = settle_by_shortcut(problem, crew, *particle, job, constants, counter);
    model = problem.packing().unpack(x);
    model.weights.assign(model.rank(), array.norm());
  }

  detail::Outcome by_sweeps;
  detail::Outcome by_shortcut;
  int steps_on_tensor = 0;
  Model model;
};

TEST(Settling, ALongValleyIsCrossedOnTheCompression) {
  Model planted = random_model({90, 80, 70}, 3, 1);
  for (Matrix& factor : planted.factors) {
    for (double& value : factor.values) value += 1;
  }
  const Array array = Array(planted).add_noise(0.02);
  const Settled settled(array, 3);
  EXPECT_LT(settled.by_shortcut.sweeps, settled.by_sweeps.sweeps / 3);
  EXPECT_NEAR(settled.by_shortcut.score.objective / settled.by_sweeps.score.objective, 1, 1e-7);
  EXPECT_NEAR(settled.by_shortcut.score.error(), array.error_of(settled.model), 1e-12);
  EXPECT_LT(array.kkt_of(settled.model), 1e-7);
}

TEST(Settling, ComponentsThatFitNoiseComeToRestOnTheTensorItself) {
  const Array array = Array(random_model({90, 80, 70}, 1, 1)).add_noise(0.05);
  const Settled settled(array, 3);
  EXPECT_GT(settled.steps_on_tensor, 0.7 * settled.by_shortcut.sweeps);
  EXPECT_LT(array.kkt_of(settled.model), 1e-6);
}

TEST(Settling, AModelThatCreepsRestsSoonerButOnlyWhereItIsStationary) {
  const Array array = Array(random_model({60, 50, 40}, 2, 1)).add_noise(0.01);
  Workbench bench(array.view(), 6);
  const auto particle = make_particle(bench.objective, {});
  const std::vector<double> constants(3, 1.0);
  detail::Buffer x = bench.random_state(1);
  detail::Buffer rested = x;
  detail::Goal goal{.tolerance = 1e-9, .sweeps = 5000};
  const detail::Outcome whole = particle->advance(rested, constants, goal, {});
  // Any gain counts as creeping here.
  goal.creep = {.patient_sweeps = 24, .gain = 1e9};
  const detail::Outcome cut_short = particle->advance(x, constants, goal, {});
  EXPECT_EQ(cut_short.ending, detail::Ending::at_rest);
  EXPECT_LT(cut_short.sweeps, whole.sweeps / 2);
  EXPECT_LT(array.kkt_of(bench.model_of(x)), 1e-6);

  x = bench.random_state(1);
  goal.creep.gain = 1e-12;
  EXPECT_NEAR(particle->advance(x, constants, goal, {}).score.objective / whole.score.objective, 1,
              1e-7);
}

// Such components rest on a few observed entries, where the mean curvature makes steps overshoot.
// In the last two they do so in spite of the heavy fibres.
TEST(Settling, PeakedComponentsAmongManyScatteredGapsEndStationary) {
  for (const std::uint64_t seed : {1, 2, 3, 4, 5, 6, 25, 27}) {
    Model planted = random_model({40, 30, 60}, 14, seed);
    for (Matrix& factor : planted.factors) {
      for (double& value : factor.values) value = std::pow(value, 8);
    }
    const Array array = Array(planted).add_noise(0.1, seed).overwrite(0.82, std::nan(""), seed);
    Options options = with_rank(10);
    options.rounds = 1;
    options.compression = Compression::off;
    EXPECT_LT(array.kkt_of(fit(array.view(), options).model), 5e-5) << seed;
  }
}

TEST(Polishing, SkipsAFindWhoseModelIsTheLeaders) {
  const Model planted = random_model({60, 50, 40}, 1, 1);
  const Array array = Array(planted).add_noise(0.1);
  const Options options = with_rank(2);
  detail::Crew crew(1);
  const detail::Prepared prepared(array.view(), options, crew);
  const detail::Problem problem(prepared, options);
  const detail::Stopwatch clock;
  detail::ThreadEvaluator evaluator(problem, crew, clock);
  detail::SwarmState state;
  detail::Budget budget(problem, evaluator, state);
  detail::Terrain terrain(problem, budget, state);
  const auto in_two_parts = [&](double first, double second) {
    Model model = select_components(planted, std::vector<std::size_t>{0, 0});
    model.weights = {first / array.norm(), second / array.norm()};
    balance(model);
    return problem.packing().pack(model);
  };
  const detail::Score score{0.005, 0.01};
  const auto polished_with = [&](detail::Buffer x) {
    std::vector<detail::Job> jobs(1);
    jobs[0].x = &x;
    jobs[0].on_compression = true;
    jobs[0].outcome.score = score;
    terrain.confirm(jobs);
    return state.polished.size();
  };
  state.members.resize(1);
  ASSERT_EQ(polished_with(in_two_parts(0.5, 0.5)), 1);
  state.members[0].best = in_two_parts(0.5, 0.5);
  state.members[0].best_score = score;
  EXPECT_EQ(polished_with(in_two_parts(0.2, 0.8)), 1);
  EXPECT_EQ(polished_with(in_two_parts(0.2, 0.81)), 2);
}

TEST(Settling, ASwarmWhoseCompressionMisjudgesTheTensorStartsAfreshBesideItsChampion) {
  const Array array = Array(random_model({40, 42, 44}, 2, 1)).add_noise(0.05);
  Options options = with_rank(2);
  options.patience = 20;
  detail::Crew crew(1);
  const detail::Prepared prepared(array.view(), options, crew);
  const detail::Problem problem(prepared, options);
  const detail::Stopwatch clock;
  detail::ThreadEvaluator evaluator(problem, crew, clock);
  detail::Search search(problem, crew, evaluator, clock);
  detail::SwarmState& state = search.state();
  // A polishing that has gained this much shows a compression to be wrong.
  search.run([&](const detail::SwarmState& /*state*/) {
    if (state.round() == 1) state.polish_gain = 1;
  });
  EXPECT_FALSE(state.on_compression);
  EXPECT_EQ(state.pristine_descents, 7);
  EXPECT_TRUE(is_confident(problem, state));
  EXPECT_LE(state.round(), 4);
}

TEST(Settling, ASwarmThatHasJustLeftItsCompressionReportsItsChampion) {
  const Array array = rugged_tensor();
  const Options options = with_rank(3);
  const detail::Crew crew(1);
  const detail::Prepared prepared(array.view(), options, crew);
  const detail::Problem problem(prepared, options);
  detail::Objective objective(problem.whole(), problem.domain(), problem.penalty(), crew);
  detail::SwarmState state;
  state.champion = detail::first_start(problem, 0);
  state.members.resize(8);
  for (detail::Member& member : state.members) {
    member.best = state.champion;
    member.best_score = {0.1, 0.2};
  }
  leave_compression(problem, state);
  const Result result = make_result(problem, state, objective);
  ASSERT_EQ(result.summary.particle_errors.size(), 1);
  EXPECT_NEAR(result.summary.particle_errors[0], array.error_of(result.model), 1e-12);
  EXPECT_EQ(result.summary.agreeing_particles, 1);
}

}  // namespace
}  // namespace swarmfac::testing
