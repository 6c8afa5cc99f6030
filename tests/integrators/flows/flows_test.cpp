#include <gtest/gtest.h>

#include <algorithm>

#include "integrators/src/particle.hpp"
#include "swarmfac/error.hpp"
#include "tests/support/networks.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

struct Path {
  Buffer x;
  std::vector<TrajectoryPoint> points;
  std::vector<Buffer> states;
};

Path follow(Workbench& bench, const Dynamics& dynamics, Buffer start, double sweeps,
            std::vector<double> time_constants = {}) {
  if (time_constants.empty()) time_constants.assign(bench.packing().order(), 1);
  Path path{std::move(start), {}, {}};
  detail::Watcher watcher;
  watcher.on_step = [&](const TrajectoryPoint& point) {
    path.points.push_back(point);
    path.states.push_back(path.x);
  };
  detail::make_particle(bench.objective, dynamics)
      ->advance(path.x, time_constants, {.tolerance = 1e-14, .sweeps = sweeps}, watcher);
  return path;
}

/// Sparse factors under noise, so that many constraints are active at the minimum.
Array constrained_problem() { return Array(random_model({8, 7, 6}, 3, 4, 0.3)).add_noise(0.2); }

class EveryModel : public ::testing::TestWithParam<NamedDynamics> {};

TEST_P(EveryModel, StaysFeasibleDescendsAndRestsWhereItShould) {
  Array array = constrained_problem();
  for (const double gaps : {0.0, 0.1}) {
    Workbench bench(array.overwrite(gaps, kNan).view(), 3);
    const Path path = follow(bench, GetParam().dynamics, bench.random_state(1), 8000);
    for (std::size_t step = 1; step < path.points.size(); ++step) {
      ASSERT_GE(std::ranges::min(path.states[step]), 0);
      ASSERT_GT(path.points[step].time, path.points[step - 1].time);
      if (!GetParam().descends) continue;
      ASSERT_LE(path.points[step].relative_error, path.points[step - 1].relative_error);
    }
    const Model model = bench.model_of(path.x);
    EXPECT_NEAR(path.points.back().relative_error, array.error_of(model), 1e-12);
    EXPECT_LT(array.error_of(model), 0.8 * path.points.front().relative_error);
    if (GetParam().rests_at_kkt) {
      EXPECT_LT(array.kkt_of(model), 1e-5);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Flows, EveryModel, ::testing::ValuesIn(all_dynamics()),
                         ::testing::PrintToStringParamName());

TEST(Flows, ClippedRestsAtAPointThatIsNotKktWhereProjectedDoesNot) {
  const Array array = constrained_problem();
  Workbench bench(array.view(), 3);
  const Dynamics clipped{.flow = Flow::clipped, .stepper = Stepper::dopri5, .ode_tolerance = 1e-10};
  const Buffer rest = follow(bench, clipped, bench.random_state(1), 10000).x;
  const Buffer later = follow(bench, clipped, rest, 500).x;
  EXPECT_LT(Array(bench.model_of(rest)).error_of(bench.model_of(later)), 1e-7);
  EXPECT_GT(array.kkt_of(bench.model_of(rest)), 1e-3);

  const Model projected = bench.model_of(follow(bench, {}, rest, 500).x);
  EXPECT_LT(array.kkt_of(projected), 1e-7);
  EXPECT_LT(array.error_of(projected), array.error_of(bench.model_of(rest)) - 1e-5);
}

TEST(Flows, AModelNearItsMinimumComesToRestInFewerSweepsIfThatIsKnown) {
  const Array array = Array(random_model({70, 60, 50}, 4, 4)).add_noise(0.05);
  Workbench bench(array.view(), 4);
  const std::vector<double> constants(3, 1.0);
  const auto particle = detail::make_particle(bench.objective, {});
  Buffer near = bench.random_state(1);
  particle->advance(near, constants, {.tolerance = 1e-3, .sweeps = 500}, {});
  const auto sweeps_to_rest = [&](bool is_known) {
    Buffer x = near;
    const detail::Outcome outcome = particle->advance(
        x, constants, {.tolerance = 1e-10, .sweeps = 500, .is_near_rest = is_known}, {});
    EXPECT_EQ(outcome.ending, detail::Ending::at_rest);
    EXPECT_LT(array.kkt_of(bench.model_of(x)), 1e-6);
    return outcome.sweeps;
  };
  EXPECT_LT(sweeps_to_rest(true), 0.6 * sweeps_to_rest(false));
}

TEST(Flows, TheBarrierStaysInTheInterior) {
  const Array array = constrained_problem();
  Workbench bench(array.view(), 3);
  for (const Stepper stepper : {Stepper::split, Stepper::dopri5}) {
    const Path path =
        follow(bench, {.flow = Flow::barrier, .stepper = stepper}, bench.random_state(1), 2000);
    double least = 1;
    for (const Buffer& state : path.states) {
      for (const Matrix& factor : bench.packing().unpack(state).factors) {
        least = std::min(least, std::ranges::min(factor.values));
      }
    }
    EXPECT_GT(least, 0);
    EXPECT_LT(least, 1e-8);
  }
}

// For the 1 x 1 tensor 1 = a b, the targets are 1 / b and 1 / a.
class ScalarFlow : public ::testing::Test {
 protected:
  Path run(const Dynamics& dynamics, double sweeps, const std::vector<double>& time_constants) {
    Buffer start(bench_.packing().size());
    start[0] = start[kB] = 0.5;
    return follow(bench_, dynamics, start, sweeps, time_constants);
  }

  static constexpr std::size_t kB = detail::kPad;
  double one_ = 1;
  Workbench bench_{DenseView(&one_, {1, 1}), 1};
};

// With k = 1 / eps_a + 1 / eps_b, the product p = a b obeys dp/dt = k (1 - p), and
// a / a0 = (p / p0)^(1 / (k eps_a)).
TEST_F(ScalarFlow, TimeConstantsShapeTheTrajectoryAsTheOdeSays) {
  for (const auto& eps : {std::vector{1.0, 1.0}, std::vector{0.5, 4.0}, std::vector{3.0, 0.2}}) {
    const Path path = run({.stepper = Stepper::dopri5,
                           .coupling = Coupling::jacobi,
                           .step_size = 0.01,
                           .ode_tolerance = 1e-10},
                          200, eps);
    ASSERT_GT(path.points.size(), 20);
    const double k = 1 / eps[0] + 1 / eps[1];
    for (std::size_t step = 0; step < path.points.size(); ++step) {
      const double p = 1 - 0.75 * std::exp(-k * path.points[step].time);
      EXPECT_NEAR(path.states[step][0], 0.5 * std::pow(4 * p, 1 / (k * eps[0])), 1e-8);
      EXPECT_NEAR(path.states[step][kB], 0.5 * std::pow(4 * p, 1 / (k * eps[1])), 1e-8);
    }
  }
}

TEST_F(ScalarFlow, OneStepOfEachMethodGivesHandValues) {
  const auto expect_step = [&](const Dynamics& dynamics, double a, double b) {
    const Path path = run(dynamics, 1, {2, 4});
    EXPECT_NEAR(path.x[0], a, 1e-7);
    EXPECT_NEAR(path.x[kB], b, 1e-7);
  };
  // lambda is 1/2 and then 1/4.
  expect_step({.stepper = Stepper::split}, 1.25, 0.5 + (0.8 - 0.5) / 4);
  expect_step({.network = Network::explicit_step}, 1.25, 0.575);
  expect_step({.network = Network::explicit_step, .coupling = Coupling::jacobi}, 1.25, 0.875);
  expect_step({.network = Network::semi_implicit}, (0.5 + 1) / 1.5, (0.5 + 0.25) / 1.25);
  expect_step(
      {.network = Network::explicit_step, .flow = Flow::gradient, .coupling = Coupling::jacobi},
      0.5 + 0.375 / 2, 0.5 + 0.375 / 4);
  // L = 1/4 and g = 3/4.
  const double cubic = (std::sqrt(1 + 2 * 0.1875) - 1) / 0.1875;
  expect_step({.network = Network::cubic, .coupling = Coupling::jacobi}, 0.5 + 0.75 * cubic,
              0.5 + 0.375 * cubic);
  expect_step({.network = Network::hals}, 2, 0.5);
  expect_step({.network = Network::mur}, 2, 0.5);
}

// (J'J + diag(eps / h) (P + delta)) step = -G, with J'J = 1/4 throughout and delta = P / 1000.
TEST_F(ScalarFlow, TheImplicitStepIsDampedByTheTimeConstants) {
  const Path path = run({.stepper = Stepper::implicit, .step_size = 0.01}, 1, {2, 4});
  const double d0 = 200 * 1.001;
  const double d1 = 400 * 1.001;
  const double determinant = d0 * d1 + d0 + d1;
  const double product = (0.5 + 1.5 * d1 / determinant) * (0.5 + 1.5 * d0 / determinant);
  EXPECT_NEAR(path.x[0] * path.x[kB], product, 1e-6);
  EXPECT_EQ(path.points.back().time, 0.01);
}

TEST_F(ScalarFlow, DiscreteNetworksReportThePapersStepInterval) {
  const Path path =
      run({.network = Network::explicit_step, .coupling = Coupling::jacobi}, 1, {2, 4});
  EXPECT_NEAR(path.points.back().stability.value_or(0), (1 - 2 * (0.5625 + 0.140625)) / 4.5, 1e-9);
  EXPECT_FALSE(run({}, 1, {2, 4}).points.back().stability);
}

TEST(Flows, SenselessCombinationsAreRefused) {
  for (const Dynamics& dynamics :
       std::vector<Dynamics>{{.flow = Flow::clipped, .stepper = Stepper::implicit},
                             {.stepper = Stepper::split, .coupling = Coupling::jacobi},
                             {.network = Network::cubic, .stepper = Stepper::dopri5},
                             {.network = Network::explicit_step, .flow = Flow::barrier},
                             {.network = Network::mur, .flow = Flow::clipped},
                             {.time_constants = {1, 0}},
                             {.step_size = kNan}}) {
    EXPECT_THROW(validate(dynamics), InputError);
  }
  for (const NamedDynamics& item : all_dynamics()) EXPECT_NO_THROW(validate(item.dynamics)) << item;
}

}  // namespace
}  // namespace swarmfac::testing
