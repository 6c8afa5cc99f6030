#include <sys/resource.h>

#include <boost/crc.hpp>
#include <csignal>
#include <limits>

#include "swarm/src/checkpoint/checkpoint_format.hpp"
#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarm/src/checkpoint/visits.hpp"
#include "swarmfac/option_table.hpp"
#include "tests/swarm/checkpoint/scenarios.hpp"

namespace swarmfac::testing {
namespace {

namespace fs = std::filesystem;

/// A run that has been saved after its second round.
class CheckpointFile : public ::testing::Test {
 protected:
  CheckpointFile() {
    fit(scenario.view(), stopping_after(resuming, 2));
    saved = bytes_of(path);
  }

  void store(const std::string& bytes) const { std::ofstream(path, std::ios::binary) << bytes; }

  void expect_refusal(const TensorView& tensor, const Options& options, const std::string& why) {
    const std::string before = bytes_of(path);
    EXPECT_TRUE(throws<InputError>(why, [&] { fit(tensor, options); }));
    EXPECT_EQ(bytes_of(path), before);
    EXPECT_EQ(folder.file_count(), 1);
  }

  /// The saved bytes with one word replaced, under a checksum that matches.
  [[nodiscard]] std::string resealed(std::size_t offset, std::uint64_t word) const {
    std::string bytes =
        saved.substr(0, saved.size() - 8).replace(offset, 8, detail::to_bytes(word));
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    word = crc.checksum();
    return bytes + detail::to_bytes(word);
  }

  Scenario scenario = plain_scenario();
  ScratchFolder folder;
  std::string path = folder / "run.ckpt";
  Options resuming = resuming_from(scenario.options, path);
  std::string saved;
};

TEST_F(CheckpointFile, DamageAnywhereIsNoticed) {
  for (std::size_t offset = 0; offset < saved.size(); offset += offset < 64 ? 1 : 37) {
    std::string flipped = saved;
    flipped[offset] = static_cast<char>(flipped[offset] ^ (1 << offset % 8));
    EXPECT_THROW(detail::decode(flipped, path), InputError) << offset;
    EXPECT_THROW(detail::decode(saved.substr(0, offset), path), InputError) << offset;
  }
  for (const std::string& bytes : {saved.substr(0, 1000), saved + "x", std::string()}) {
    store(bytes);
    expect_refusal(scenario.view(), resuming, "run.ckpt: the checkpoint is damaged");
  }
}

TEST_F(CheckpointFile, ALaterVersionIsRefusedByName) {
  ASSERT_EQ(resealed(8, 4), saved);
  store(resealed(8, 5));
  expect_refusal(scenario.view(), resuming, "format version 5");
}

TEST_F(CheckpointFile, NonsenseUnderAGoodChecksumIsRefused) {
  store(resealed(16, std::uint64_t{1} << 60));
  expect_refusal(scenario.view(), resuming, "damaged: a list is longer");
  detail::Checkpoint checkpoint = detail::decode(saved, path);
  checkpoint.state.members[1].best.pop_back();
  store(detail::encode(checkpoint));
  expect_refusal(scenario.view(), resuming, "damaged: its swarm");
}

TEST_F(CheckpointFile, Version3KeepsFailedHybridsAfterTheWins) {
  detail::SwarmState state = detail::decode(saved, path).state;
  state.move_wins = {1, 2, 3, 4, 5, 6};
  std::string bytes = detail::to_bytes(state);
  bytes.resize(bytes.size() - detail::Archive::kWord);
  detail::SwarmState read;
  read_all(detail::Archive(bytes, 3), read);
  state.move_wins.pop_back();
  EXPECT_EQ(read.move_wins, state.move_wins);
  EXPECT_EQ(read.failed_hybrids, 6);
}

TEST_F(CheckpointFile, OtherOptionsAreRefused) {
  for (const auto& [name, value] : std::vector<std::pair<std::string, std::string>>{
           {"rank", "2"}, {"seed", "8"}, {"population", "6"}, {"flow", "hals"}, {"ridge", "0.5"}}) {
    Options options = resuming;
    set_option(options, name, value);
    expect_refusal(scenario.view(), options, "belongs to another fit: its " + name);
  }
  Options options = resuming;
  options.target_error = 0.25;
  expect_refusal(scenario.view(), options, "target_error is unset, and this fit's is 0.25");
  options = resuming;
  options.starts = {generate({.shape = scenario.dense.view.shape, .rank = 3}).truth};
  expect_refusal(scenario.view(), options, "starting models");
}

TEST_F(CheckpointFile, OtherDataIsRefused) {
  const DenseView& view = scenario.dense.view;
  const auto* const data = static_cast<const double*>(view.data);
  std::vector<double> values(data, data + entry_count(view.shape));
  expect_refusal(DenseView(data, {20, 8, 9}), resuming, "shape is 20 x 9 x 8");
  expect_refusal(DenseView(data, view.shape, Layout::fortran), resuming, "data fingerprint");
  std::swap(values[100], values[101]);  // which keeps the norm
  expect_refusal(DenseView(values.data(), view.shape), resuming, "data fingerprint");
}

TEST_F(CheckpointFile, NothingIsReplacedUnasked) {
  const Options afresh = saving_to(scenario.options, path);
  expect_refusal(scenario.view(), afresh, "resume from it, or delete it");
  store("a year of measurements");
  expect_refusal(scenario.view(), afresh, "not a swarmfac checkpoint");
  expect_refusal(scenario.view(), resuming, "not a swarmfac checkpoint");
  store("");  // as mktemp leaves it
  fit(scenario.view(), afresh);
  EXPECT_EQ(detail::decode(bytes_of(path), path).state.round(), kRounds);
}

TEST_F(CheckpointFile, ABadPlaceIsRefusedBeforeTheFirstRound) {
  expect_refusal(scenario.view(), saving_to(scenario.options, folder / "no/run"),
                 "no/run: a checkpoint cannot be written there");
  expect_refusal(scenario.view(), saving_to(scenario.options, folder / "."), "regular file");
}

TEST_F(CheckpointFile, LinksAndPermissionsAreKept) {
  const fs::perms private_to_owner = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(path, private_to_owner);
  fs::create_symlink("run.ckpt", folder / "link");
  fit(scenario.view(), resuming_from(scenario.options, folder / "link"));
  EXPECT_TRUE(fs::is_symlink(folder / "link"));
  EXPECT_EQ(detail::decode(bytes_of(path), path).state.round(), kRounds);
  EXPECT_EQ(fs::status(path).permissions(), private_to_owner);
}

TEST_F(CheckpointFile, AFullDiskLosesNeitherTheCheckpointNorTheFit) {
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{1000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const Result result = fit(scenario.view(), resuming);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  EXPECT_TRUE(warns(result, "failed 2 times (File too large); it holds round 2."));
  EXPECT_EQ(numbers_of(result), numbers_of(fit(scenario.view(), scenario.options)));
  EXPECT_EQ(bytes_of(path), saved);
  EXPECT_EQ(folder.file_count(), 1);
}

std::uint64_t print_of(const TensorView& tensor, std::size_t threads = 1) {
  return detail::fingerprint(tensor, detail::Crew(threads));
}

TEST(Fingerprint, SeesContentAndNotStorage) {
  const std::vector<double> by_rows{1, 0, 3, 4, 5, 6};
  const std::vector<std::uint8_t> by_columns{1, 4, 0, 5, 3, 6};
  const DenseView view(by_rows.data(), {2, 3});
  EXPECT_EQ(print_of(DenseView(by_columns.data(), {2, 3}, Layout::fortran)), print_of(view));
  EXPECT_EQ(print_of(entries_above(view, 0).view()), print_of(view));

  const std::vector<float> with_gap{1, std::numeric_limits<float>::quiet_NaN(), 3, 4, 5, 6};
  DenseView masked = view;
  const std::vector<std::uint8_t> observed{1, 0, 1, 1, 1, 1};
  masked.observed = observed.data();
  EXPECT_EQ(print_of(masked), print_of(DenseView(with_gap.data(), {2, 3})));
  EXPECT_NE(print_of(masked), print_of(view));
}

TEST(Fingerprint, IgnoresTheThreadCount) {
  const DenseTensor tensor = generate({.shape = {161, 153, 97}, .rank = 1}).tensor;
  EXPECT_EQ(print_of(tensor.view, 2), print_of(tensor.view));
}

}  // namespace
}  // namespace swarmfac::testing
