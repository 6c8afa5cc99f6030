#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>
#include <sched.h>

#include <filesystem>
#include <future>

#include "swarmfac/generate.hpp"
#include "tests/support/fitting.hpp"
#include "tests/support/networks.hpp"

namespace swarmfac::testing {
namespace {

class EveryParticle : public ::testing::TestWithParam<NamedDynamics> {};

TEST_P(EveryParticle, RecoversAPlantedModelAloneAndUnderTheSwarm) {
  for (const auto& [shape, population] : {std::pair{Shape{8, 7, 6}, 1}, {Shape{5, 4, 6, 5}, 3}}) {
    const Model truth = random_model(shape, 2, 8);
    Options options = with_rank(2);
    options.dynamics = GetParam().dynamics;
    options.population = population;
    options.target_error = 1e-4;
    options.rounds = 20;
    const Result result = fit(Array(truth).view(), options);
    EXPECT_EQ(result.summary.stop_reason, StopReason::target_error);
    EXPECT_LE(Array(truth).error_of(result.model), 1e-4);
    EXPECT_GT(match_components(truth, result.model).mean_congruence, 0.9999);
  }
}

INSTANTIATE_TEST_SUITE_P(Fit, EveryParticle, ::testing::ValuesIn(all_dynamics()),
                         ::testing::PrintToStringParamName());

TEST(Fit, RecoversTwoCollinearFactorsToFullPrecision) {
  GenerateOptions recipe;
  recipe.shape = {20, 20, 20};
  recipe.rank = 8;
  recipe.collinearity = {{0.4, 0.6}, {0.96, 0.99}, {0.96, 0.99}};
  const Generated data = generate(recipe);
  const Result result = fit(data.tensor.view, with_rank(8));
  EXPECT_EQ(result.summary.stop_reason, StopReason::exact_fit);
  EXPECT_LT(Array(data.truth).error_of(result.model), 1e-10);
  EXPECT_GT(match_components(data.truth, result.model).mean_congruence, 1 - 1e-9);
}

TEST(Fit, EndsAtAKktPointWithActiveConstraintsAndReportsItTruly) {
  const Array array = rugged_tensor({30, 26, 22});
  for (const Compression compression : {Compression::off, Compression::on}) {
    Options options = with_rank(4);
    options.compression = compression;
    const auto [model, summary] = fit(array.view(), options);
    EXPECT_EQ(summary.compressed_shape.has_value(), compression == Compression::on);
    EXPECT_NEAR(summary.relative_error, array.error_of(model), 1e-13);
    EXPECT_NEAR(summary.kkt_residual, array.kkt_of(model), 1e-12);
    EXPECT_LT(summary.kkt_residual, 1e-6);
    EXPECT_TRUE(std::ranges::is_sorted(model.weights, std::greater()));
    for (const Matrix& factor : model.factors) {
      EXPECT_EQ(std::ranges::min(factor.values), 0);
      double squares = 0;
      for (std::size_t i = 0; i < factor.rows; ++i) squares += factor(i, 1) * factor(i, 1);
      EXPECT_NEAR(squares, 1, 1e-14);
    }
  }
}

TEST(Fit, CompressionTurnsItselfOnAndFindsTheSameFit) {
  const Array array = Array(random_model({70, 60, 50}, 4, 2, 0.2), Layout::fortran).add_noise(0.1);
  Options options = with_rank(4);
  options.rounds = 1;
  const Summary compressed = fit(array.view(), options).summary;
  options.compression = Compression::off;
  EXPECT_EQ(compressed.compressed_shape, (Shape{12, 12, 12}));
  EXPECT_NEAR(compressed.relative_error, fit(array.view(), options).summary.relative_error, 1e-10);
  EXPECT_GE(compressed.agreeing_particles, 6);
}

TEST(Fit, OnePreparedTensorServesSeveralRanks) {
  const Array array(random_model({70, 60, 50}, 3, 2));
  const PreparedTensor prepared(array.view(), with_rank(4));
  const Result low = fit(prepared, with_rank(2));
  EXPECT_NEAR(low.summary.relative_error, array.error_of(low.model), 1e-13);
  EXPECT_EQ(low.summary.compressed_shape, (Shape{12, 12, 12}));
  EXPECT_LT(array.error_of(fit(prepared, with_rank(3)).model), 1e-10);
}

void expect_same_bits_on_any_threads(const TensorView& tensor, Options options) {
  const tbb::global_control allow(tbb::global_control::max_allowed_parallelism, 4);
  options.threads = 1;
  const Result first = fit(tensor, options);
  for (const int threads : {2, 4}) {
    options.threads = threads;
    const Result other = fit(tensor, options);
    EXPECT_EQ(other.summary.threads, threads);
    EXPECT_EQ(other.model, first.model);
    EXPECT_EQ(other.summary.relative_error, first.summary.relative_error);
    EXPECT_EQ(other.summary.kkt_residual, first.summary.kkt_residual);
    EXPECT_EQ(other.summary.particle_errors, first.summary.particle_errors);
    EXPECT_EQ(other.summary.history.back().sweeps, first.summary.history.back().sweeps);
  }
}

TEST(Threads, GiveTheSameBitsWhenParticlesShareThem) {
  const Array array = rugged_tensor({30, 26, 22});
  for (const Compression compression : {Compression::off, Compression::on}) {
    Options options = with_rank(6);
    options.compression = compression;
    options.rounds = 4;
    expect_same_bits_on_any_threads(array.view(), options);
    options.target_error = 1.0002 * fit(array.view(), options).summary.relative_error;
    options.seed = 5;
    expect_same_bits_on_any_threads(array.view(), options);
  }
}

TEST(Threads, GiveTheSameBitsWhenKernelsShareThem) {
  Array array = rugged_tensor({101, 53, 47});
  Options options = with_rank(5);
  options.population = 1;
  options.rounds = 2;
  options.round_sweeps = 10;
  expect_same_bits_on_any_threads(array.view(), options);
  expect_same_bits_on_any_threads(Array(array).overwrite(0.8, 0).nonzeros().view(), options);
  expect_same_bits_on_any_threads(Array(array).overwrite(0.2, kNan).view(), options);
  options.rank = 64;
  options.rounds = 1;
  options.round_sweeps = 3;
  options.dynamics.stepper = Stepper::implicit;
  expect_same_bits_on_any_threads(array.view(), options);
}

TEST(Threads, GiveTheSameBitsWhenBranchesShareThem) {
  Options options = with_rank(24);
  options.population = 1;
  options.rounds = 1;
  options.round_sweeps = 4;
  options.compression = Compression::off;
  expect_same_bits_on_any_threads(Array(random_model({40, 19, 18, 17}, 3, 8)).view(), options);
}

#ifdef __linux__
TEST(Threads, KeepTheCoresThatTheyMayRunOn) {
  const auto cores_of = [](pid_t thread) {
    cpu_set_t cores;
    return sched_getaffinity(thread, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 0;
  };
  const int allowed = cores_of(0);
  const Array array = rugged_tensor({30, 26, 22});
  Options options = with_rank(6);
  options.rounds = 4;
  for (int run = 0; run < 5; ++run) fit(array.view(), options);
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task")) {
    EXPECT_EQ(cores_of(std::stoi(thread.path().filename())), allowed);
  }
}
#endif

TEST(Threads, FitsRunSideBySideAndInTheCallersArena) {
  const Array array = rugged_tensor();
  const auto run = [&](bool use_caller_arena) {
    Options options = with_rank(5);
    options.use_caller_arena = use_caller_arena;
    return fit(array.view(), options);
  };
  auto first = std::async(std::launch::async, run, false);
  auto second = std::async(std::launch::async, run, false);
  const Result inside = tbb::task_arena(1).execute([&] { return run(true); });
  EXPECT_EQ(inside.summary.threads, 1);
  EXPECT_EQ(first.get().model, inside.model);
  EXPECT_EQ(second.get().model, inside.model);
}

TEST(Stopping, SaysWhyAndStillReturnsATrueModel) {
  const Array array = rugged_tensor();
  const auto expect_stop = [&](StopReason reason, const std::function<void(Options&)>& change) {
    Options options = with_rank(5);
    change(options);
    const auto [model, summary] = fit(array.view(), options);
    EXPECT_EQ(to_string(summary.stop_reason), to_string(reason));
    EXPECT_NEAR(summary.relative_error, array.error_of(model), 1e-13);
    EXPECT_EQ(summary.history.size(), summary.rounds);
    return summary;
  };
  const std::atomic<bool> cancelled{true};
  const double best = expect_stop(StopReason::stagnation, [](Options&) {}).relative_error;
  expect_stop(StopReason::time_limit, [](Options& o) { o.time_limit = 1e-9; });
  expect_stop(StopReason::interrupted, [&](Options& o) { o.cancel = &cancelled; });
  EXPECT_EQ(expect_stop(StopReason::callback,
                        [](Options& o) {
                          o.callback = [](const RoundRecord& record) { return record.round < 3; };
                        })
                .rounds,
            3);
  const double target = best * (1 + 1e-9);
  EXPECT_LE(expect_stop(StopReason::target_error, [&](Options& o) { o.target_error = target; })
                .relative_error,
            target);
  // A target that cannot be met outlasts stagnation.
  EXPECT_EQ(expect_stop(StopReason::round_limit,
                        [](Options& o) {
                          o.target_error = 1e-3;
                          o.rounds = 25;
                        })
                .rounds,
            25);
}

TEST(Fit, TracesOneParticle) {
  Options options = with_rank(3);
  options.trace_particle = 1;
  options.rounds = 2;
  const Summary summary = fit(rugged_tensor().view(), options).summary;
  ASSERT_GT(summary.trajectory.size(), 10);
  EXPECT_EQ(summary.trajectory.front().time, 0);
  EXPECT_EQ(summary.trajectory[1].step_size, 1);
  EXPECT_EQ(summary.trajectory.back().round, 2);
}

}  // namespace
}  // namespace swarmfac::testing
