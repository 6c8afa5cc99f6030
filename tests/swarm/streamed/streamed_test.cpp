#include "swarmfac/streamed.hpp"

#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "tests/swarm/checkpoint/scenarios.hpp"
#include "tests/swarm/streamed/array_slabs.hpp"

namespace swarmfac::testing {
namespace {

std::string refusal_of(const SlabSource& source, const Options& options) {
  try {
    fit(source, options);
  } catch (const InputError& error) {
    return error.what();
  }
  return "none";
}

#define EXPECT_REFUSAL(source, options, part) \
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, refusal_of(source, options))

TEST(Streamed, FitsAsInMemoryInFewPasses) {
  const Array array = noisy({36, 30, 25}, 4);
  const Result result = expect_as_in_memory(array, capped(4));
  EXPECT_LE(result.summary.passes, 25);
  EXPECT_EQ(result.summary.compressed_shape, (Shape{12, 12, 12}));
  EXPECT_NEAR(result.summary.kkt_residual, array.kkt_of(result.model), 1e-12);
  EXPECT_LT(result.summary.kkt_residual, 1e-4);
  EXPECT_GT(result.summary.history.back().passes, 0);
  EXPECT_LT(result.summary.history.back().passes, result.summary.passes);
}

TEST(Streamed, TakesAnyOrderLayoutAndChunk) {
  expect_as_in_memory(noisy({150, 60}, 2), capped(2));
  expect_as_in_memory(noisy({2, 70, 60}, 2), capped(2));
  expect_as_in_memory(noisy({14, 3, 15, 13}, 2, Layout::fortran), capped(2));
  expect_as_in_memory(noisy({25, 6, 41}, 2), capped(2), {16, 4, 20});
}

TEST(Streamed, ARankThatIsTooLowStillComesToRest) {
  expect_as_in_memory(noisy({30, 24, 20}, 9), capped(3));
}

TEST(Streamed, AnExactFitIsKnownAsOne) {
  const Array array(random_model({24, 22, 20}, 3, 1));
  for (const Compression compression : {Compression::automatic, Compression::off}) {
    Options options = capped(3);
    options.compression = compression;
    const Result result = fit(ArraySlabs(array), options);
    EXPECT_EQ(result.summary.stop_reason, StopReason::exact_fit);
    EXPECT_LT(array.error_of(result.model), 1e-10);
  }
}

TEST(Streamed, OnePassServesAllParticles) {
  const Array array = noisy({20, 18, 16}, 3);
  Options options = capped(3);
  options.compression = Compression::off;
  const RoundRecord first = expect_as_in_memory(array, options).summary.history.front();
  EXPECT_GT(first.sweeps, 3 * first.passes);
}

TEST(Streamed, ConstraintsAndPenaltiesHold) {
  const Array array = noisy({24, 22, 20}, 3);
  Options options = capped(3);
  options.l1 = {1e-3};
  expect_as_in_memory(array, options);
  options = capped(3);
  options.simplex_columns = {1};
  options.starts = {random_model(array.shape, 3, 5, 0.3)};
  options.fixed_modes = {2};
  expect_as_in_memory(array, options);
}

TEST(Streamed, ShapesHold) {
  Model truth = random_model({20, 20, 24}, 2, 3);
  truth.factors[1] = truth.factors[0];
  for (std::size_t row = 0; row < 24; ++row) {
    for (std::size_t r = 0; r < 2; ++r)
      truth.factors[2](row, r) =
          std::exp(-std::pow((static_cast<double>(row) - (r == 0 ? 7 : 16)) / 4, 2));
  }
  const Array array = Array(truth).add_noise(0.05);
  Options options = capped(2);
  options.symmetric_modes = {0, 1};
  const Model tied = expect_as_in_memory(array, options).model;
  EXPECT_EQ(tied.factors[0], tied.factors[1]);
  options = capped(2);
  options.unimodal_modes = {2};
  options.free_modes = {0};
  expect_as_in_memory(array, options);
  options = capped(2);
  options.smooth = {0, 0, 0.1};
  expect_as_in_memory(array, options);
}

TEST(Streamed, StopsAtATarget) {
  const Array array = noisy({24, 22, 20}, 3);
  Options options = capped(3);
  options.target_error = 0.06;
  const Result result = fit(ArraySlabs(array), options);
  EXPECT_EQ(result.summary.stop_reason, StopReason::target_error);
  EXPECT_LE(array.error_of(result.model), 0.06);
}

TEST(Streamed, AnInterruptedFitStillGivesAModel) {
  const Array array = noisy({24, 22, 20}, 3);
  const std::atomic<bool> cancel{true};
  for (const Compression compression : {Compression::automatic, Compression::off}) {
    Options options = capped(3);
    options.cancel = &cancel;
    options.compression = compression;
    const Result result = fit(ArraySlabs(array), options);
    EXPECT_EQ(result.summary.stop_reason, StopReason::interrupted);
    EXPECT_NEAR(result.summary.relative_error, array.error_of(result.model), 1e-12);
  }
}

TEST(Streamed, UnitsDoNotMatter) {
  const Array array = noisy({20, 18, 16}, 2);
  const double error = fit(ArraySlabs(array), capped(2)).summary.relative_error;
  for (const double unit : {1e-200, 1e200, 0.0}) {
    Array scaled = array;
    for (double& value : scaled.values) value *= unit;
    EXPECT_NEAR(fit(ArraySlabs(scaled), capped(2)).summary.relative_error, unit > 0 ? error : 0,
                1e-8);
  }
}

TEST(Streamed, ThreadsLeaveNoTrace) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
  for (const double gaps : {0.0, 0.1}) {
    const Array array = noisy({30, 24, 20}, 3).overwrite(gaps, kNan);
    Options options = capped(3);
    options.threads = 1;
    const Result one = fit(ArraySlabs(array), options);
    options.threads = 4;
    const Result four = fit(ArraySlabs(array), options);
    EXPECT_EQ(numbers_of(one), numbers_of(four));
    EXPECT_EQ(one.summary.passes, four.summary.passes);
  }
}

TEST(Streamed, WhatItCannotDoIsRefused) {
  Array array = noisy({24, 22, 20}, 3);
  const ArraySlabs source(array);
  Options options = capped(3);
  options.loss = Loss::poisson();
  EXPECT_REFUSAL(source, options, "cannot be fitted with a loss other than squared");
  options = capped(3);
  options.trace_particle = 0;
  EXPECT_REFUSAL(source, options, "cannot be fitted with trace_particle");
  EXPECT_REFUSAL(source, capped(40), "and memory is capped at 1M");
  EXPECT_EQ(source.reads, 0);
  array.values[(17 * 22 + 3) * 20 + 5] = kInfinity;
  EXPECT_REFUSAL(source, capped(3), "entry (17, 3, 5) of the tensor is infinite");
  EXPECT_REFUSAL(ArraySlabs(array.overwrite(1, kNan)), capped(3), "every entry");
}

TEST(Streamed, TheCapDecidesWhatIsStreamed) {
  Options options = capped(3);
  EXPECT_FALSE(needs_streaming({30, 30, 30}, ScalarType::float64, options));
  EXPECT_TRUE(needs_streaming({50, 50, 50}, ScalarType::float64, options));
  options.loss = Loss::poisson();
  EXPECT_FALSE(needs_streaming({50, 50, 50}, ScalarType::float64, options));
  EXPECT_TRUE(needs_streaming({60, 50, 50}, ScalarType::float64, options));
  EXPECT_TRUE(needs_streaming({100000, 100000, 100000}, ScalarType::uint8, with_rank(3)));
  EXPECT_THROW(fit(noisy({60, 50, 50}, 1).view(), capped(1)), InputError);
}

/// Rounds are so short that each one changes the result.
Options short_rounds() {
  Options options = capped(3);
  options.population = 4;
  options.rounds = 6;
  options.patience = 1000;
  options.round_sweeps = 5;
  options.compression = Compression::on;
  options.checkpoint_interval = 0;
  return options;
}

TEST(Streamed, ChangedValuesEndTheFitAndLeaveTheCheckpointWhole) {
  Array array = noisy({16, 15, 14}, 5);
  const Result unbroken = fit(ArraySlabs(array), short_rounds());
  const ScratchFolder folder;
  const Options resuming = resuming_from(short_rounds(), folder / "run");
  Options options = resuming;
  const double kept = array.values.back();
  options.callback = [&](const RoundRecord& record) {
    if (record.round == 2) array.values.back() = std::nextafter(kept, 1e9);
    return true;
  };
  EXPECT_REFUSAL(ArraySlabs(array), options, "the tensor changed during the fit");
  EXPECT_REFUSAL(ArraySlabs(array), resuming, "its data fingerprint is");
  array.values.back() = kept;
  options.memory.reset();
  EXPECT_THROW(fit(array.view(), options), InputError);
  EXPECT_EQ(numbers_of(fit(ArraySlabs(array), resuming)), numbers_of(unbroken));
}

TEST(Streamed, WhatTheSourceThrowsEndsTheFit) {
  const Array array = noisy({24, 22, 20}, 3);
  for (const int failing : {1, 4, 33}) {
    ArraySlabs source(array);
    source.before_read = [&] {
      if (source.reads == failing) throw InputError("the disk is gone");
    };
    EXPECT_REFUSAL(source, capped(3), "the disk is gone");
  }
}

int status_of_child(const std::function<int()>& body) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(300);
    _exit(body());
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

TEST(Streamed, RunsKilledAtTwentyRandomMomentsAllGiveTheSameBits) {
  const Array array = noisy({16, 15, 14}, 3);
  Options plain = short_rounds();
  plain.threads = 1;
  detail::Random random(1);
  int resumed = 0;
  Result unbroken;
  int reads = 0;
  for (int moment = 0; moment < 20; ++moment) {
    if (moment % 10 == 0) {
      plain.compression = moment == 0 ? Compression::on : Compression::off;
      plain.rounds = moment == 0 ? 6 : 3;
      const ArraySlabs counted(array);
      unbroken = fit(counted, plain);
      reads = counted.reads;
    }
    const ScratchFolder folder;
    const Options options = resuming_from(plain, folder / "run");
    const auto fatal = static_cast<int>(1 + random.below(reads));
    const int status = status_of_child([&] {
      ArraySlabs source(array);
      source.before_read = [&] {
        if (source.reads == fatal) kill(getpid(), SIGKILL);
      };
      return fit(source, options).summary.rounds;
    });
    ASSERT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    resumed += folder.file_count() > 0 ? 1 : 0;
    Result result = fit(ArraySlabs(array), options);
    result.summary.warnings.clear();
    EXPECT_EQ(numbers_of(result), numbers_of(unbroken)) << moment;
  }
  EXPECT_GE(resumed, 8);
}

TEST(Fork, AChildReportsTheOneThreadThatItHas) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 2);
  const Array array = noisy({24, 22, 20}, 3);
  Options options = capped(3);
  options.threads = 2;
  const Result parents = fit(ArraySlabs(array), options);
  ASSERT_EQ(parents.summary.threads, 2);
  const int status = status_of_child([&] {
    const Result own = fit(ArraySlabs(array), options);
    return own.model == parents.model ? own.summary.threads : 99;
  });
  ASSERT_TRUE(WIFEXITED(status));
  EXPECT_EQ(WEXITSTATUS(status), 1);
}

}  // namespace
}  // namespace swarmfac::testing
