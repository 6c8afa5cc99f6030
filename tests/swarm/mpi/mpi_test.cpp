#include <algorithm>

#include "swarm/src/mpi/mpi_dealer.hpp"
#include "swarm/src/mpi/mpi_grid.hpp"
#include "tests/swarm/mpi/world.hpp"

namespace swarmfac::testing {
namespace {

Result fit_on_all(const Scenario& scenario) {
  return mpi::fit(MPI_COMM_WORLD, scenario.view(), scenario.options);
}

Result expect_bits_of_one_process(const Scenario& scenario) {
  Result spread = fit_on_all(scenario);
  EXPECT_EQ(numbers_of(spread), numbers_of(fit(scenario.view(), scenario.options)))
      << scenario.name << " with population " << scenario.options.population;
  return spread;
}

TEST(Mpi, GivesTheBitsOfOneProcessForAnyPopulation) {
  for (Scenario& scenario : all_scenarios()) {
    for (const int population : {1, 2, 5, 6}) {
      scenario.options.population = population;
      expect_bits_of_one_process(scenario);
    }
  }
}

TEST(Mpi, RanksMayDifferInTheirThreads) {
  Scenario scenario = threaded_scenario();
  scenario.options.population = 9;
  scenario.options.threads = is_last() ? std::optional(2) : std::nullopt;
  scenario.options.target_error = expect_bits_of_one_process(scenario).summary.history[2].error;
  expect_bits_of_one_process(scenario);
  scenario.options.threads = 2;
  expect_bits_of_one_process(scenario);
}

TEST(Mpi, SharedCompressionAndPolishGiveTheBitsOfOneProcess) {
  Scenario scenario = plain_scenario("shared passes");
  scenario.options.rank = 5;
  scenario.options.rounds = 1;
  scenario.options.round_sweeps = 3;
  scenario.options.population = 1;
  for (const double missing : {0.0, 0.1}) {
    // Passes over a smaller tensor are not worth sharing.
    scenario.dense =
        generate({.shape = {130, 64, 119}, .rank = 2, .seed = 1, .noise = 0.05, .missing = missing})
            .tensor;
    scenario.options.compression = missing > 0 ? Compression::off : Compression::on;
    expect_bits_of_one_process(scenario);
  }
}

TEST(Mpi, ResidualsRoundedInPlaceGiveTheBitsOfOneProcess) {
  Scenario scenario = plain_scenario("shared passes in single precision");
  scenario.dense =
      generate({.shape = {131, 135, 133}, .rank = 2, .seed = 1, .noise = 0.05, .missing = 0.3})
          .tensor;
  scenario.options.rank = 2;
  scenario.options.rounds = 1;
  scenario.options.round_sweeps = 3;
  scenario.options.population = 1;
  expect_bits_of_one_process(scenario);
}

TEST(Mpi, OtherLossesAndWeightsGiveTheBitsOfOneProcess) {
  Scenario scenario = plain_scenario("Poisson");
  scenario.dense = generate({.shape = {20, 9, 8}, .rank = 4, .seed = 1}).tensor;
  scenario.options.rounds = 2;
  scenario.options.loss = Loss::poisson();
  expect_bits_of_one_process(scenario);
  const DenseTensor weights = generate({.shape = {20, 9, 8}, .rank = 2, .seed = 2}).tensor;
  scenario.options.entry_weights = {weights.view};
  expect_bits_of_one_process(scenario);
  scenario.options.loss = Loss::squared();
  scenario.options.unimodal_modes = {0};
  expect_bits_of_one_process(scenario);
}

TEST(Mpi, EachPeerComputesOnlyItsShareOfAKernel) {
  detail::Ranks ranks(MPI_COMM_WORLD);
  detail::Grid grid(ranks, 1);
  detail::Crew crew(1);
  crew.work_with(grid.peers());
  std::vector<double> writers(120);
  detail::spread(crew, 60, 5, 1e9, {writers.data(), 2, 60},
                 [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                   for (std::size_t k = begin; k < end; ++k)
                     writers[k] = writers[60 + k] = own_rank();
                 });
  for (int k = 0; k < 120; ++k) EXPECT_EQ(writers[k], k % 60 * rank_count() / 60);
}

TEST(Mpi, JobsGoToTheRanksThatAreFree) {
  constexpr std::size_t kJobs = 20;
  detail::Ranks ranks(MPI_COMM_WORLD);
  std::vector<std::size_t> drawn;
  {
    detail::Dealer dealer(ranks, 1, 1, kJobs);
    // Rank 0 is held up by its first job until another rank has drawn the last but one.
    while (const auto job = dealer.draw()) {
      if (*job == kJobs - 2) dealer.end_at(*job);
      while (*job == 0 && rank_count() > 1 && !dealer.is_after_end(kJobs - 1)) {
      }
    }
    drawn = dealer.drawn();
  }
  std::vector<int> draws(kJobs);
  for (const std::size_t job : drawn) ++draws[job];
  MPI_Allreduce(MPI_IN_PLACE, draws.data(), kJobs, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(std::count(draws.begin(), draws.end() - 1, 1), kJobs - 1);
  if (own_rank() == 0 && rank_count() > 1) {
    EXPECT_EQ(drawn, std::vector<std::size_t>{0});
  }
  ranks.any(false);
}

TEST(Mpi, AnErrorInARoundOrAmongPeersLeavesNoRankWaiting) {
  for (int culprit = 0; culprit < rank_count(); ++culprit) {
    const auto fails_after =
        [&](const std::function<void(detail::Grid&, const std::function<void()>&)>& step) {
          detail::Ranks ranks(MPI_COMM_WORLD);
          std::optional<detail::Grid> grid;
          return throws<std::runtime_error>("gave up", [&] {
            ranks.run([&] {
              grid.emplace(ranks, rank_count() % 2 == 0 ? 2 : 1);
              step(*grid,
                   [&] { own_rank() == culprit ? throw std::runtime_error("gave up") : void(); });
            });
          });
        };
    EXPECT_TRUE(fails_after([](detail::Grid& grid, const auto& may_fail) {
      detail::Dealer dealer(grid.all(), 1, 1, 50);
      while (dealer.draw()) may_fail();
    }));
    EXPECT_TRUE(fails_after([](detail::Grid& grid, const auto& may_fail) {
      may_fail();
      grid.column().any(false);
      grid.holders().total(1);
    }));
  }
}

TEST(Mpi, StopsAtATargetWithTheSameBits) {
  Scenario scenario = plain_scenario();
  scenario.options.round_sweeps = 300;
  const double best = fit(scenario.view(), scenario.options).summary.relative_error;
  scenario.options.target_error = 1.02 * best;
  scenario.options.rounds = 200;
  scenario.options.population = 7;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    scenario.options.seed = seed;
    scenario.options.round_sweeps = seed % 3 == 0 ? 300 : 12;
    scenario.options.compression = seed % 2 == 0 ? Compression::on : Compression::off;
    EXPECT_EQ(expect_bits_of_one_process(scenario).summary.stop_reason, StopReason::target_error);
  }
}

TEST(Mpi, EveryRankGetsTheTrajectory) {
  Scenario scenario = plain_scenario();
  scenario.options.trace_particle = 1;
  const auto spread = fit_on_all(scenario).summary.trajectory;
  const auto alone = fit(scenario.view(), scenario.options).summary.trajectory;
  const auto error = &TrajectoryPoint::relative_error;
  EXPECT_FALSE(spread.empty());
  EXPECT_TRUE(std::ranges::equal(spread, alone, {}, error, error));
}

TEST(Mpi, CommunicatorsFitSideBySideAndLeaveTheCallersMessagesAlone) {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, own_rank() % 2, 0, &half);
  int message = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&message, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, half, &request);
  Scenario scenario = plain_scenario();
  scenario.options.seed = own_rank() % 2;
  scenario.options.target_error = 0.2;
  EXPECT_EQ(numbers_of(mpi::fit(half, scenario.view(), scenario.options)),
            numbers_of(fit(scenario.view(), scenario.options)));
  const int sent = 42;
  MPI_Send(&sent, 1, MPI_INT, own_rank() / 2, 0, half);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(message, sent);
  MPI_Comm_free(&half);
}

TEST(Mpi, AStopOnOneRankStopsAll) {
  Scenario scenario = plain_scenario();
  if (is_last()) scenario.options = stopping_after(scenario.options, 2);
  const Summary stopped = fit_on_all(scenario).summary;
  EXPECT_EQ(stopped.stop_reason, StopReason::callback);
  EXPECT_EQ(stopped.rounds, 2);

  scenario = plain_scenario();
  const std::atomic<bool> cancel = is_last();
  scenario.options.cancel = &cancel;
  const Result cancelled = fit_on_all(scenario);
  EXPECT_EQ(cancelled.summary.stop_reason, StopReason::interrupted);
  EXPECT_NEAR(relative_error(scenario.view(), cancelled.model), cancelled.summary.relative_error,
              1e-12);

  scenario = plain_scenario();
  if (is_last()) scenario.options.time_limit = 1e-12;
  EXPECT_EQ(fit_on_all(scenario).summary.stop_reason, StopReason::time_limit);
}

TEST(Mpi, AnErrorOnOneRankIsThrownOnAll) {
  const Scenario good = plain_scenario();
  for (int culprit = 0; culprit < rank_count(); ++culprit) {
    Scenario bad = good;
    const auto run = [&] { fit_on_all(own_rank() == culprit ? bad : good); };
    const std::string place =
        culprit == 0 || culprit == own_rank() ? "" : "MPI rank " + std::to_string(culprit) + ": ";
    bad.options.rank = 0;
    EXPECT_TRUE(throws<InputError>(place + "rank is 0", run));
    bad = good;
    bad.dense.view.data = nullptr;
    EXPECT_TRUE(throws<InputError>(place + "the tensor's data pointer is null", run));
    for (const int round : {2, kRounds}) {
      bad = good;
      bad.options.callback = [round](const RoundRecord& record) {
        return record.round < round ? true : throw std::runtime_error("gave up");
      };
      EXPECT_TRUE(throws<std::runtime_error>(place + "gave up", run));
    }
    bad.options.callback = [](const RoundRecord& /*record*/) -> bool { throw std::bad_alloc(); };
    EXPECT_THROW(run(), std::bad_alloc);
  }
  expect_bits_of_one_process(good);
}

TEST(Mpi, TogetherRepeatsTheLowestError) {
  int steps = 0;
  mpi::together(MPI_COMM_WORLD, [&] { ++steps; });
  EXPECT_EQ(steps, 1);
  EXPECT_TRUE(throws<InputError>("no such file", [] {
    mpi::together(MPI_COMM_WORLD, [] {
      if (own_rank() > 0 || is_last()) throw InputError("no such file");
    });
  }));
  EXPECT_TRUE(throws<InputError>("MPI_COMM_NULL", [] { mpi::together(MPI_COMM_NULL, [] {}); }));
}

TEST(Mpi, RanksWithDifferentFitsAreRefused) {
  if (rank_count() == 1) GTEST_SKIP() << "it takes two ranks to differ";
  const Scenario good = plain_scenario();
  Scenario other = plain_scenario("gaps", 0.01);
  const auto run = [&] { fit_on_all(is_last() ? other : good); };
  EXPECT_TRUE(throws<InputError>("its data fingerprint is", run));
  other = good;
  other.sparse = entries_above(good.dense.view, -1e300);
  EXPECT_TRUE(throws<InputError>("its tensor storage is sparse", run));
  other = good;
  other.options.rounds = 4;
  EXPECT_TRUE(throws<InputError>("its rounds is 4, but that of MPI rank 0 is 5", run));
  other = good;
  other.options.checkpoint = "run";
  EXPECT_TRUE(throws<InputError>("its checkpoint is run", run));
}

TEST(Mpi, RanksOutOfStepFailAndDoNotWait) {
  if (rank_count() == 1) GTEST_SKIP() << "it takes two ranks to differ";
  const auto run = [](const std::function<void(detail::Ranks&)>& odd_one) {
    detail::Ranks ranks(MPI_COMM_WORLD);
    ranks.run([&] { is_last() ? odd_one(ranks) : void(ranks.exchange("bytes", 1)); });
  };
  EXPECT_THROW(run([](auto& ranks) { ranks.exchange("bytes", 2); }), std::runtime_error);
  EXPECT_THROW(run([](auto& ranks) { ranks.any(true); }), std::runtime_error);
  EXPECT_THROW(run([](auto& /*ranks*/) {}), std::runtime_error);
}

TEST(Mpi, NoticesArriveAndDoNotOutliveTheNextOperation) {
  detail::Ranks ranks(MPI_COMM_WORLD);
  if (is_last()) ranks.send_notice(7);
  while (!is_last() && ranks.lowest_notice() != 7) {
  }
  ranks.any(false);
  ranks.send_notice(3);  // and nobody listens
  ranks.any(false);
  EXPECT_EQ(ranks.lowest_notice(), detail::Ranks::kNoNotice);
}

TEST(Mpi, CheckpointsPassBetweenOneProcessAndMany) {
  for (const Scenario& scenario : all_scenarios()) {
    const ScratchFolder folder;
    const Options options = resuming_from(scenario.options, shared_path(folder));
    EXPECT_TRUE(warns(mpi::fit(MPI_COMM_WORLD, scenario.view(), stopping_after(options, 1)),
                      "began afresh"));
    if (own_rank() == 0) fit(scenario.view(), stopping_after(options, 3));
    int first_round = 0;
    Options watched = options;
    watched.callback = [&](const RoundRecord& record) {
      if (first_round == 0) first_round = record.round;
      return true;
    };
    EXPECT_EQ(numbers_of(mpi::fit(MPI_COMM_WORLD, scenario.view(), watched)),
              numbers_of(fit(scenario.view(), scenario.options)));
    EXPECT_EQ(first_round, 4);
  }
}

TEST(Mpi, ARequestOnOneRankWritesTheCheckpointAndAFailedWriteWarnsAll) {
  Scenario scenario = plain_scenario();
  const ScratchFolder folder;
  const std::string path = shared_path(folder);
  std::atomic<bool> request = false;
  std::vector<std::size_t> sizes;
  scenario.options.checkpoint = path;
  scenario.options.checkpoint_interval = 1e9;
  scenario.options.checkpoint_request = &request;
  scenario.options.callback = [&](const RoundRecord& record) {
    request = is_last() && record.round == 2;
    sizes.push_back(bytes_of(path).size());
    if (own_rank() == 0 && record.round == 4) std::filesystem::remove_all(folder / "");
    return true;
  };
  EXPECT_TRUE(warns(fit_on_all(scenario), "failed 1 time (No such file or directory)"));
  if (own_rank() == 0) {
    EXPECT_TRUE(sizes[0] == sizes[1] && sizes[1] < sizes[2] && sizes[2] == sizes[3]);
  }
  EXPECT_TRUE(throws<InputError>("cannot be written there", [&] { fit_on_all(scenario); }));
}

}  // namespace
}  // namespace swarmfac::testing

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  GTEST_FLAG_SET(brief, swarmfac::testing::own_rank() > 0);
  testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
