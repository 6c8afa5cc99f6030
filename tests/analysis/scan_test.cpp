#include "swarmfac/analysis/scan.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "analysis/src/resample.hpp"
#include "swarmfac/generate.hpp"

namespace swarmfac::analysis {
namespace {

struct Row {
  double error;
  double gain;
  double consistency;
  int finds = 8;
  std::optional<double> split_half = std::nullopt;
  std::optional<double> holdout = std::nullopt;
};

Suggestion suggest(const std::vector<Row>& rows, int first_rank = 1,
                   const Shape& shape = {30, 30, 30}) {
  std::vector<RankEvidence> evidence;
  for (const Row& row : rows) {
    RankEvidence& rank = evidence.emplace_back();
    rank.rank = first_rank++;
    rank.result.summary.relative_error = row.error;
    rank.gain_over_noise = row.gain;
    rank.core_consistency = row.consistency;
    rank.independent_finds = row.finds;
    rank.independent_searches = rank.agreeing_particles = rank.particles = 8;
    rank.split_half = row.split_half;
    rank.holdout_error = row.holdout;
  }
  return suggest_rank(evidence, shape);
}

TEST(Suggest, TrustsTheNoiseLevelOverALowCoreConsistency) {
  const Suggestion found =
      suggest({{0.3, 900, 100}, {0.1, 500, 95}, {0.01, 300, 20}, {0.00998, 0.4, -50}});
  EXPECT_EQ(found.rank, 3);
  EXPECT_TRUE(found.clear);
  EXPECT_NE(found.reason.find("core consistency is only 20.0"), std::string::npos);
}

TEST(Suggest, IsUnsureWhereTheErrorFallsSmoothly) {
  const Suggestion found =
      suggest({{0.5, 900, 100}, {0.4, 90, 92}, {0.33, 70, 60}, {0.28, 60, 10}, {0.24, 50, -40}});
  EXPECT_EQ(found.rank, 2);
  EXPECT_FALSE(found.clear);
  EXPECT_TRUE(found.reason.starts_with("The evidence is unclear."));
}

TEST(Suggest, IsSureOfOneComponentOnlyWhereTheRestIsNoise) {
  const Suggestion found = suggest({{0.38, 180, 100, 8, 0.92, 0.40},
                                    {0.28, 26, -9, 8, 0.86, 0.31},
                                    {0.23, 13, -90, 7, 0.82, 0.27}});
  EXPECT_FALSE(found.clear);
  EXPECT_NE(found.reason.find("rank 2 predicts held-out entries much better"), std::string::npos);
  EXPECT_TRUE(suggest({{0.01, 900, 100}, {0.00998, 0.4, -9}, {0.00996, 0.4, -90}}).clear);
}

TEST(Suggest, PassesOverAFitThatWasFoundOnceThoughAllParticlesAgree) {
  EXPECT_EQ(suggest({{0.5, 900, 100}, {0.4, 90, 99}, {0.33, 70, 95, 1}, {0.28, 60, 0}}).rank, 2);
}

TEST(Suggest, HeedsCoreConsistencyDespiteAModeOfLength1) {
  const std::vector<Row> rows = {
      {0.5, 900, 100}, {0.4, 90, 92}, {0.33, 70, 60}, {0.28, 60, 10}, {0.24, 50, -40}};
  EXPECT_EQ(suggest(rows, 1, {30, 1, 30, 30}).rank, 2);
}

TEST(Suggest, IsUnsureAtEitherEndOfTheRange) {
  EXPECT_FALSE(suggest({{0.3, 900, 100}, {0.01, 500, 100}}).clear);
  EXPECT_FALSE(suggest({{0.01, 900, 100}, {0.00998, 0.4, 0}}, 4).clear);
}

Suggestion suggest_by_holdout(const std::vector<double>& losses, std::size_t nonzeros) {
  std::vector<RankEvidence> evidence;
  for (const double loss : losses) {
    RankEvidence& row = evidence.emplace_back();
    row.rank = static_cast<int>(evidence.size());
    row.result.summary.relative_error = row.loss_value = loss;
    row.independent_finds = row.independent_searches = 8;
    if (nonzeros > 0) row.holdout_loss = loss;
    row.holdout_nonzeros = nonzeros;
  }
  return suggest_rank_by_holdout(evidence, {30, 30, 30});
}

TEST(Suggest, AsksMoreOfAHeldOutGainTheFewerEntriesShowIt) {
  const std::vector<double> losses = {0.9, 0.51, 0.5, 0.52};
  EXPECT_EQ(suggest_by_holdout(losses, 200).rank, 2);
  EXPECT_EQ(suggest_by_holdout(losses, 5000).rank, 3);
  EXPECT_FALSE(suggest_by_holdout(losses, 200).clear);
  EXPECT_TRUE(suggest_by_holdout(losses, 95).clear);
  EXPECT_FALSE(suggest_by_holdout(losses, 20).clear);
  EXPECT_FALSE(suggest_by_holdout({0.9, 0.6, 0.5}, 5000).clear);
}

TEST(Suggest, IsUnsureUnderAnotherLossWithoutHeldOutEntries) {
  const Suggestion found = suggest_by_holdout({0.9, 0.6, 0.2, 0.19, 0.18}, 0);
  EXPECT_EQ(found.rank, 3);
  EXPECT_FALSE(found.clear);
}

TEST(Holdout, HidesAnEntryTogetherWithItsMirrorImage) {
  const std::vector<double> values(200, 1.0);
  swarmfac::detail::Random random(1);
  const auto [kept, hidden] =
      detail::hide_entries({DenseView(values.data(), {10, 10, 2})}, 0.3, {0, 1}, random);
  const std::uint8_t* const is_hidden = std::get<DenseView>(hidden.tensor).observed;
  for (std::size_t k = 0; k < values.size(); ++k) {
    EXPECT_EQ(is_hidden[k], is_hidden[k / 2 % 10 * 20 + k / 20 * 2 + k % 2]);
    EXPECT_NE(is_hidden[k], std::get<DenseView>(kept.tensor).observed[k]);
  }
  EXPECT_NEAR(std::count(is_hidden, is_hidden + values.size(), 1), 60, 25);
}

TEST(ParseRanks, ReadsListsAndRanges) {
  EXPECT_EQ(parse_ranks("2, 4,6-8"), (std::vector{2, 4, 6, 7, 8}));
  for (const char* text : {"", "0-3", "3-1", "1-", "-2", "1,,2", "1.5", "1-2-3", "1-2000000000"}) {
    EXPECT_THROW(parse_ranks(text), InputError) << text;
  }
}

TEST(Scan, FindsThePlantedRankInAtLeast19Of20) {
  int found = 0;
  for (std::size_t trial = 0; trial < 20; ++trial) {
    const int rank = 2 + static_cast<int>(trial % 7);
    const Shape shape{12 + trial, 20, 30 - trial};
    const Generated data = generate({.shape = shape, .rank = rank, .seed = trial, .noise = 0.01});
    found += scan(data.tensor.view, {parse_ranks("1-10")}).suggestion.rank == rank ? 1 : 0;
  }
  RecordProperty("found", found);
  EXPECT_GE(found, 19);
}

TEST(Scan, GivesTheSameEvidenceOnAnyThreadCount) {
  const Generated data =
      generate({.shape = {16, 12, 10}, .rank = 2, .noise = 0.05, .missing = 0.1});
  ScanOptions options{.ranks = {3, 1, 2}, .split_half = true, .holdout = 0.2};
  options.fit.threads = 1;
  const Scan one = scan(data.tensor.view, options);
  options.fit.threads = 2;
  const Scan two = scan(data.tensor.view, options);
  for (int rank = 1; rank <= 3; ++rank) {
    EXPECT_EQ(one.at(rank).result.model, two.at(rank).result.model);
    EXPECT_EQ(one.at(rank).split_half, two.at(rank).split_half);
    EXPECT_EQ(one.at(rank).holdout_error, two.at(rank).holdout_error);
  }
  EXPECT_EQ(one.suggestion.rank, 2);
  EXPECT_GT(one.at(2).split_half, 0.99);
  EXPECT_NEAR(one.at(2).holdout_error.value_or(0), 0.05, 0.01);
}

TEST(Scan, ConfirmsAnEasyFitButNotOneOfNoise) {
  const Generated data = generate({.shape = {16, 12, 10}, .rank = 2, .noise = 0.05});
  const Scan found = scan(data.tensor.view, {{2, 3, 4}});
  const RankEvidence& row = found.at(2);
  EXPECT_TRUE(row.result.summary.confident);
  EXPECT_GE(row.independent_finds, 3);
  EXPECT_LE(row.independent_finds, row.independent_searches);
  EXPECT_FALSE(found.at(4).result.summary.confident);
}

TEST(Scan, KeepsTheFinishedRanksWhenCancelled) {
  const Generated data = generate({.shape = {10, 9, 8}, .rank = 4, .noise = 0.01});
  std::atomic<bool> cancel{false};
  ScanOptions options{.ranks = {1, 2, 3, 4}, .split_half = true, .holdout = 0.1};
  options.fit.cancel = &cancel;
  options.progress = [&](const std::string& line) { cancel = line.ends_with("rank 3"); };
  const Scan found = scan(data.tensor.view, options);
  EXPECT_FALSE(found.complete);
  EXPECT_EQ(found.ranks.size(), 2);
  EXPECT_FALSE(found.suggestion.clear);
}

}  // namespace
}  // namespace swarmfac::analysis
