#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "swarm/src/checkpoint/checkpoint_format.hpp"
#include "swarmfac/option_table.hpp"
#include "tests/swarm/checkpoint/fixture.hpp"
#include "tests/swarm/checkpoint/scenarios.hpp"

namespace swarmfac::testing {
namespace {

int stored_round(const std::string& path) {
  return detail::decode(bytes_of(path), path).state.round();
}

TEST(Resume, GivesTheBitsOfAnUnbrokenRunFromEveryRound) {
  for (const Scenario& scenario : all_scenarios()) {
    const Result unbroken = fit(scenario.view(), scenario.options);
    ASSERT_EQ(unbroken.summary.rounds, kRounds) << scenario.name;
    for (int round = 1; round <= kRounds; ++round) {
      SCOPED_TRACE(scenario.name + " from round " + std::to_string(round));
      const ScratchFolder folder;
      fit(scenario.view(), stopping_after(saving_to(scenario.options, folder / "run"), round));
      Options options = resuming_from(scenario.options, folder / "run");
      options.threads = 2;
      int rounds_run = 0;
      options.callback = [&](const RoundRecord& /*record*/) { return ++rounds_run > 0; };
      const Result resumed = fit(scenario.view(), options);
      EXPECT_EQ(numbers_of(resumed), numbers_of(unbroken));
      EXPECT_EQ(rounds_run, kRounds - round);
      EXPECT_TRUE(std::ranges::is_sorted(resumed.summary.history, {}, &RoundRecord::seconds));
      EXPECT_FALSE(warns(resumed, "checkpoint"));
      EXPECT_EQ(folder.file_count(), 1);
    }
  }
}

TEST(Resume, TakesAFinishedRunFurtherUnderAHigherLimit) {
  const Scenario scenario = plain_scenario();
  const ScratchFolder folder;
  Options options = resuming_from(scenario.options, folder / "run");
  options.rounds = 2;
  EXPECT_TRUE(warns(fit(scenario.view(), options), "began afresh"));
  options.rounds = kRounds;
  EXPECT_EQ(numbers_of(fit(scenario.view(), options)),
            numbers_of(fit(scenario.view(), scenario.options)));
}

TEST(Resume, ReturnsAtOnceFromARunThatMetItsTarget) {
  Scenario scenario = plain_scenario();
  scenario.options.target_error = 0.2;
  const ScratchFolder folder;
  Options options = resuming_from(scenario.options, folder / "run");
  const Result first = fit(scenario.view(), options);
  ASSERT_EQ(first.summary.stop_reason, StopReason::target_error);
  options.callback = [](const RoundRecord& /*record*/) -> bool { throw std::logic_error("ran"); };
  EXPECT_EQ(numbers_of(fit(scenario.view(), options)), numbers_of(first));
}

TEST(Resume, AnInterruptedRoundLeavesTheBarrierBeforeIt) {
  const Scenario scenario = plain_scenario();
  const ScratchFolder folder;
  std::atomic<bool> cancel = false;
  Options options = saving_to(scenario.options, folder / "run");
  options.cancel = &cancel;
  options.callback = [&](const RoundRecord& record) {
    cancel = record.round >= 3;
    return true;
  };
  EXPECT_EQ(fit(scenario.view(), options).summary.stop_reason, StopReason::interrupted);
  EXPECT_EQ(stored_round(folder / "run"), 3);

  options.resume = true;  // and is interrupted again, before it completes a round
  EXPECT_EQ(fit(scenario.view(), options).summary.stop_reason, StopReason::interrupted);
  EXPECT_EQ(numbers_of(fit(scenario.view(), resuming_from(scenario.options, folder / "run"))),
            numbers_of(fit(scenario.view(), scenario.options)));
}

TEST(Resume, AnInterruptedFirstRoundLeavesNothing) {
  const Scenario scenario = plain_scenario();
  const ScratchFolder folder;
  const std::atomic<bool> cancel = true;
  Options options = saving_to(scenario.options, folder / "run");
  options.cancel = &cancel;
  EXPECT_TRUE(warns(fit(scenario.view(), options), "first round did not finish"));
  EXPECT_EQ(folder.file_count(), 0);
}

TEST(Resume, WritesAfterTheFirstRoundThenAtIntervalsOrOnRequest) {
  const Scenario scenario = plain_scenario();
  const auto rounds_seen = [&](double interval, int request_after) {
    const ScratchFolder folder;
    std::atomic<bool> request = false;
    std::vector<int> seen;
    Options options = saving_to(scenario.options, folder / "run");
    options.checkpoint_interval = interval;
    options.checkpoint_request = &request;
    options.callback = [&](const RoundRecord& record) {
      seen.push_back(stored_round(folder / "run"));
      if (record.round == request_after) request = true;
      return true;
    };
    fit(scenario.view(), options);
    seen.push_back(stored_round(folder / "run"));
    return seen;
  };
  EXPECT_EQ(rounds_seen(0, 0), (std::vector{1, 2, 3, 4, 5, 5}));
  EXPECT_EQ(rounds_seen(1e9, 0), (std::vector{1, 1, 1, 1, 1, 5}));
  EXPECT_EQ(rounds_seen(1e9, 2), (std::vector{1, 1, 3, 3, 3, 5}));
}

/// Kills a run `delay` microseconds after it ends `round`, or after it starts if that is 0.
void run_and_kill(const TensorView& tensor, Options options, int round, useconds_t delay) {
  std::array<int, 2> channel{};
  ASSERT_EQ(pipe(channel.data()), 0);
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(300);
    if (round == 0) close(channel[1]);
    options.callback = [&](const RoundRecord& record) {
      if (record.round == round) close(channel[1]);
      return true;
    };
    fit(tensor, options);
    for (;;) pause();
  }
  close(channel[1]);
  char byte = 0;
  EXPECT_EQ(read(channel[0], &byte, 1), 0);
  close(channel[0]);
  usleep(delay);
  kill(child, SIGKILL);
  int status = 0;
  waitpid(child, &status, 0);
  EXPECT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

TEST(Resume, RunsKilledAtTwentyMomentsAllGiveTheSameBits) {
  Scenario scenario = plain_scenario();
  scenario.options.rounds = 30;
  scenario.options.checkpoint_interval = 0;  // so that many of the kills hit a write
  const Result unbroken = fit(scenario.view(), scenario.options);
  for (int moment = 0; moment < 20; ++moment) {
    const ScratchFolder folder;
    const Options options = resuming_from(scenario.options, folder / "run");
    run_and_kill(scenario.view(), options, moment, 97 * moment);
    if (moment > 0) {
      EXPECT_GE(stored_round(folder / "run"), moment);
    }
    EXPECT_EQ(numbers_of(fit(scenario.view(), options)), numbers_of(unbroken)) << moment;
    EXPECT_EQ(folder.file_count(), 1);
  }
}

TEST(Resume, GoesOnWithoutTheCompressionThatItWasSavedOn) {
  Scenario scenario = plain_scenario();
  scenario.options.compression = Compression::on;
  const ScratchFolder folder;
  const Options options = resuming_from(scenario.options, folder / "run");
  const Result first = fit(scenario.view(), stopping_after(options, 2));
  Options wider = scenario.options;
  wider.rank = 6;
  const Result resumed = fit(PreparedTensor(scenario.view(), wider), options);
  ASSERT_NE(resumed.summary.compressed_shape, first.summary.compressed_shape);
  EXPECT_EQ(resumed.summary.rounds, kRounds);
  EXPECT_LE(resumed.summary.relative_error, first.summary.relative_error);
  EXPECT_NEAR(relative_error(scenario.view(), resumed.model), resumed.summary.relative_error,
              1e-12);
}

class StoredFormat : public ::testing::TestWithParam<const char*> {};

TEST_P(StoredFormat, KeepsOpening) {
  const ScratchFolder folder;
  std::filesystem::copy_file(std::string(FIXTURES "/") + GetParam(), folder / "run");
  const detail::Checkpoint stored = detail::decode(bytes_of(folder / "run"), "the fixture");
  Options options = resuming_from({}, folder / "run");
  for (const detail::Trait& trait : stored.identity) {  // defaults may have changed since
    if (!contains(trait.name, " ") && trait.name != "preset") {
      set_option(options, trait.name, trait.value);
    }
  }
  const DenseTensor tensor = fixture_tensor();

  options.rounds = 2;
  const Result same = fit(tensor.view, options);
  EXPECT_NEAR(relative_error(tensor.view, same.model), stored.state.history[1].error, 1e-4);

  options.rounds = 4;
  const Result further = fit(tensor.view, options);
  ASSERT_EQ(further.summary.rounds, 4);
  EXPECT_EQ(further.summary.history[1].seconds, stored.state.history[1].seconds);
  EXPECT_LE(further.summary.history[3].error, stored.state.history[1].error);
}

INSTANTIATE_TEST_SUITE_P(Resume, StoredFormat,
                         ::testing::Values("version_1.ckpt", "version_2.ckpt", "version_3.ckpt",
                                           "version_4.ckpt"));

}  // namespace
}  // namespace swarmfac::testing
