#include <cmath>
#include <limits>

#include "tests/swarm/mpi/world.hpp"

namespace swarmfac::testing {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

/// A tensor in C order that a test can edit.
struct Cube {
  explicit Cube(const DenseView& view) : shape(view.shape) {
    for (std::size_t k = 0; k < entry_count(shape); ++k) values.push_back(view.at(k));
  }
  [[nodiscard]] DenseView view() const { return {values.data(), shape}; }

  /// Replaces each value by change(i, j, k, value).
  template <class Change>
  Cube& edit(const Change& change) {
    for (std::size_t at = 0; at < values.size(); ++at)
      values[at] =
          change(at / shape[2] / shape[1], at / shape[2] % shape[1], at % shape[2], values[at]);
    return *this;
  }

  Shape shape;
  std::vector<double> values;
};

struct OwnedBlock {
  mpi::Block block;
  DenseTensor storage;
};

/// This rank's box of a grid with so many parts in each mode.
OwnedBlock block_of(const DenseView& whole, const Shape& parts, Layout layout = Layout::c) {
  Shape origin;
  Shape extents;
  auto place = static_cast<std::size_t>(own_rank());
  for (std::size_t mode = 0; mode < parts.size(); place /= parts[mode++]) {
    origin.push_back(whole.shape[mode] * (place % parts[mode]) / parts[mode]);
    extents.push_back(whole.shape[mode] * (place % parts[mode] + 1) / parts[mode] - origin.back());
  }
  const Shape from = whole.strides();
  const Shape to = DenseView(static_cast<const double*>(nullptr), extents, layout).strides();
  std::vector<double> values(entry_count(extents));
  for (std::size_t at = 0; at < values.size(); ++at) {
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < parts.size(); ++mode)
      offset += (origin[mode] + at / to[mode] % extents[mode]) * from[mode];
    values[at] = whole.at(offset);
  }
  const DenseTensor storage(std::move(values), extents, layout);
  return {{whole.shape, origin, storage.view}, storage};
}

Result fit_blocks(const DenseView& whole, const Shape& parts, const Options& options,
                  MPI_Comm communicator = MPI_COMM_WORLD) {
  return mpi::fit_split(communicator, block_of(whole, parts).block, options,
                        static_cast<int>(entry_count(parts)));
}

/// Entries are dealt in turn, so every rank has some from all over the tensor.
Result fit_dealt(const SparseTensor& whole, int split, const Options& options,
                 MPI_Comm communicator = MPI_COMM_WORLD) {
  SparseTensor own{whole.shape, {}, {}, whole.absent_is_missing};
  const std::size_t order = whole.shape.size();
  for (std::size_t entry = own_rank() % split; entry < whole.values.size(); entry += split) {
    own.values.push_back(whole.values[entry]);
    const auto indices = whole.view().indices.subspan(entry * order, order);
    own.indices.insert(own.indices.end(), indices.begin(), indices.end());
  }
  return mpi::fit_split(communicator, own.view(), options, split);
}

Result fit_scenario(const Scenario& scenario, int split, MPI_Comm communicator = MPI_COMM_WORLD) {
  if (!scenario.sparse.values.empty())
    return fit_dealt(scenario.sparse, split, scenario.options, communicator);
  return fit_blocks(scenario.dense.view, {static_cast<std::size_t>(split), 1, 1}, scenario.options,
                    communicator);
}

Options to_rest() {
  Options options = plain_scenario().options;
  options.rank = 4;
  options.population = 3;
  options.rounds = 1;
  options.round_sweeps = 2000;
  return options;
}

/// The error is that of the model on the whole tensor, and all is as one process finds it.
void expect_like_one_process(const Result& split, const TensorView& whole, const Options& options) {
  const Summary alone = fit(whole, options).summary;
  const double error = split.summary.relative_error;
  EXPECT_NEAR(error, relative_error(whole, split.model), 1e-12);
  EXPECT_NEAR(error, alone.relative_error, 1e-6 * error);
  EXPECT_LT(split.summary.kkt_residual, 1e-4);
  EXPECT_EQ(split.summary.missing_entries, alone.missing_entries);
  EXPECT_EQ(split.summary.warnings, alone.warnings);
}

class Split : public ::testing::Test {
 protected:
  void SetUp() override {
    if (rank_count() != 4) GTEST_SKIP() << "these take four ranks";
  }
};

TEST_F(Split, AnyBoxesTakeTheStepsOfOneProcess) {
  Scenario scenario = plain_scenario();
  scenario.options.rounds = 3;
  const DenseView& whole = scenario.dense.view;
  const Result alone = fit(whole, scenario.options);
  for (const Shape& parts : {Shape{4, 1, 1}, Shape{1, 2, 2}, Shape{1, 2, 1}, Shape{1, 1, 1}}) {
    const Result split = fit_blocks(whole, parts, scenario.options);
    for (std::size_t mode = 0; mode < 3; ++mode) {
      const std::vector<double>& factor = alone.model.factors[mode].values;
      for (std::size_t k = 0; k < factor.size(); ++k)
        EXPECT_NEAR(split.model.factors[mode].values[k], factor[k], 1e-8) << to_string(parts);
    }
  }
}

TEST_F(Split, AnyNumberOfGroupsAndThreadsGivesTheSameBits) {
  MPI_Comm pair = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, own_rank() / 2, 0, &pair);
  std::vector<Scenario> scenarios = all_scenarios();
  Scenario& shared = scenarios.emplace_back(plain_scenario("shared passes"));
  shared.dense = generate({.shape = {260, 64, 64}, .rank = 3, .seed = 1, .noise = 0.05}).tensor;
  shared.options.rank = 8;
  shared.options.population = 1;
  shared.options.round_sweeps = 1;
  Options& aiming = scenarios.emplace_back(plain_scenario("target in round 2")).options;
  aiming.target_error = 1.001 * fit_scenario(plain_scenario(), 2).summary.history[1].error;
  for (Scenario& scenario : scenarios) {
    scenario.options.rounds = 2;
    const Result one_group = fit_scenario(scenario, 2, pair);
    scenario.options.threads = is_last() ? 2 : 1;
    EXPECT_EQ(numbers_of(fit_scenario(scenario, 2)), numbers_of(one_group)) << scenario.name;
  }
  MPI_Comm_free(&pair);
}

TEST_F(Split, ACompressionInFortranOrderLeadsToTheFitOfOneProcess) {
  const DenseTensor whole = threaded_scenario().dense;
  Options options = to_rest();
  options.compression = Compression::on;
  const Result split = mpi::fit_split(
      MPI_COMM_WORLD, block_of(whole.view, {2, 1, 2}, Layout::fortran).block, options);
  EXPECT_EQ(split.summary.compressed_shape, Shape({12, 12, 12}));
  expect_like_one_process(split, whole.view, options);
}

TEST_F(Split, TheCompressionDependsOnTheNumberOfPartsOnlyThroughRounding) {
  Options options = to_rest();
  options.compression = Compression::on;
  options.round_sweeps = 4;
  for (const Shape& shape : {Shape{50, 40, 30}, Shape{3, 40, 30}}) {
    const DenseTensor whole =
        generate({.shape = shape, .rank = 4, .seed = 1, .noise = 0.05}).tensor;
    const Summary halves = fit_blocks(whole.view, {2, 1, 1}, options).summary;
    const Summary quarters = fit_blocks(whole.view, {4, 1, 1}, options).summary;
    EXPECT_TRUE(halves.compressed_shape.has_value());
    EXPECT_NEAR(quarters.particle_errors[0], halves.particle_errors[0], 1e-10);
    EXPECT_NEAR(quarters.relative_error, halves.relative_error, 1e-10);
  }
}

TEST_F(Split, BlocksMayDifferInTheirGaps) {
  // Scattered gaps, a hole, nothing observed and no gap: a kind of data for each rank.
  Cube cube(generate({.shape = {24, 20, 16}, .rank = 4, .seed = 1, .noise = 0.05, .missing = 0.2})
                .tensor.view);
  const Cube full(
      generate({.shape = {24, 20, 16}, .rank = 4, .seed = 1, .noise = 0.05}).tensor.view);
  cube.edit([&](auto i, auto j, auto k, double value) {
    if (j < 10 && i < 12) return value;
    if (j < 10 || (i < 12 && k < 5 && j > 15)) return kGap;
    return full.values[(i * 20 + j) * 16 + k];
  });
  expect_like_one_process(fit_blocks(cube.view(), {2, 2, 1}, to_rest()), cube.view(), to_rest());
}

TEST_F(Split, ScatteredGapsAreFilledAndCompressed) {
  const DenseTensor whole =
      generate({.shape = {60, 40, 30}, .rank = 3, .seed = 1, .noise = 0.05, .missing = 0.1}).tensor;
  Options options = to_rest();
  options.rank = 3;
  options.compression = Compression::on;
  const Result split = fit_blocks(whole.view, {2, 1, 1}, options);
  EXPECT_TRUE(split.summary.compressed_shape.has_value());
  expect_like_one_process(split, whole.view, options);

  OwnedBlock own = block_of(whole.view, {2, 1, 1});
  Cube values(own.block.values);
  std::vector<std::uint8_t> mask;
  for (double& value : values.values) {
    mask.push_back(std::isnan(value) ? 0 : 1);
    if (std::isnan(value)) value = 1e6;
  }
  own.block.values = values.view();
  own.block.values.observed = mask.data();
  EXPECT_EQ(numbers_of(mpi::fit_split(MPI_COMM_WORLD, own.block, options, 2)), numbers_of(split));
}

TEST_F(Split, ABandLeavesTheSamplesToCompressHoweverTheyAreSharedOut) {
  Cube whole(generate({.shape = {60, 24, 20}, .rank = 3, .seed = 1, .noise = 0.05}).tensor.view);
  whole.edit([](auto /*i*/, auto j, auto k, double value) {
    return j + 3 > k && j < k + 4 ? kGap : value;
  });
  Options options = to_rest();
  options.rank = 3;
  options.compression = Compression::on;
  for (const Shape& parts : {Shape{2, 1, 1}, Shape{1, 2, 1}}) {
    const Result split = fit_blocks(whole.view(), parts, options);
    EXPECT_EQ(split.summary.compressed_shape, (Shape{10, 24, 20}));
    expect_like_one_process(split, whole.view(), options);
  }
}

TEST_F(Split, WarnsOfGapsThatOnlyTheWholeTensorShows) {
  Cube cube(plain_scenario().dense.view);
  cube.edit([](auto i, auto j, auto k, double value) {
    return (i < 10) != (j < 4) || k == 3 ? kGap : value;
  });
  const Result split = fit_blocks(cube.view(), {2, 1, 1}, plain_scenario().options);
  EXPECT_TRUE(warns(split, "modes 0 and 1 fall into blocks"));
  EXPECT_TRUE(warns(split, "Nothing is observed in row 3 of mode 2"));
}

TEST_F(Split, BlocksMayBeZeroTinyOrEmpty) {
  Cube cube(plain_scenario().dense.view);
  cube.edit([](auto i, auto, auto, double value) {
    return i < 5 ? 0 : i < 10 ? 1e-200 * value : value;
  });
  expect_like_one_process(fit_blocks(cube.view(), {4, 1, 1}, to_rest()), cube.view(), to_rest());

  const DenseTensor thin =
      generate({.shape = {3, 9, 8}, .rank = 2, .seed = 1, .noise = 0.05}).tensor;
  Options options = to_rest();
  options.rank = 2;
  expect_like_one_process(fit_blocks(thin.view, {4, 1, 1}, options), thin.view, options);

  cube.edit([](auto, auto, auto, double) { return 0; });
  EXPECT_TRUE(warns(fit_blocks(cube.view(), {4, 1, 1}, options), "The tensor is zero"));
}

TEST_F(Split, SparseEntriesMayLieAnywhereAndRepeatAcrossRanks) {
  const DenseTensor dense = plain_scenario().dense;
  SparseTensor sparse = entries_above(dense.view, dense.view.at(0) / 4);
  Options options = to_rest();
  options.rank = 2;
  sparse.absent_is_missing = true;
  expect_like_one_process(fit_dealt(sparse, 4, options), sparse.view(), options);

  const std::vector<std::int64_t> last(sparse.indices.end() - 3, sparse.indices.end());
  sparse.indices.insert(sparse.indices.end(), last.begin(), last.end());
  sparse.values.push_back(3);
  EXPECT_TRUE(throws<InputError>("may be listed once", [&] { fit_dealt(sparse, 4, options); }));
  sparse.absent_is_missing = false;
  expect_like_one_process(fit_dealt(sparse, 4, options), sparse.view(), options);
}

TEST_F(Split, ConstraintsHoldAsInOneProcess) {
  const DenseTensor whole = plain_scenario().dense;
  Options options = to_rest();
  options.simplex_columns = {0};
  options.ridge = {1e-4};
  options.free_modes = {1};
  options.smooth = {0, 0, 1e-5};
  expect_like_one_process(fit_blocks(whole.view, {2, 1, 1}, options), whole.view, options);
}

TEST_F(Split, ResumesWithTheSameBitsAndKnowsTheDataOfOneProcess) {
  for (const Scenario& scenario : all_scenarios()) {
    if (scenario.name != "compressed" && scenario.name != "sparse") continue;
    const ScratchFolder folder;
    Scenario broken = scenario;
    const Options resuming = resuming_from(scenario.options, shared_path(folder));
    broken.options = stopping_after(resuming, 2);
    fit_scenario(broken, 2);
    broken.options = resuming;
    const Result resumed = fit_scenario(broken, 2);
    EXPECT_FALSE(warns(resumed, "began afresh"));
    EXPECT_EQ(numbers_of(resumed), numbers_of(fit_scenario(scenario, 2)));
    if (own_rank() == 0) {
      EXPECT_NO_THROW(fit(scenario.view(), resuming));
    }
  }
}

TEST_F(Split, AStopOrAnErrorOnOneRankReachesAllGroups) {
  Scenario scenario = plain_scenario();
  const std::atomic<bool> cancel = is_last();
  scenario.options.cancel = &cancel;
  const Result cancelled = fit_scenario(scenario, 2);
  EXPECT_EQ(cancelled.summary.stop_reason, StopReason::interrupted);
  EXPECT_NEAR(relative_error(scenario.view(), cancelled.model), cancelled.summary.relative_error,
              1e-12);

  scenario = plain_scenario();
  if (is_last()) {
    scenario.options.callback = [](const RoundRecord&) -> bool {
      throw std::runtime_error("gave up");
    };
  }
  EXPECT_TRUE(throws<std::runtime_error>(is_last() ? "gave up" : "MPI rank 3: gave up",
                                         [&] { fit_scenario(scenario, 2); }));
}

TEST_F(Split, BadBlocksAreRefusedOnAllRanks) {
  const Scenario scenario = plain_scenario();
  const auto refuses = [&](const std::string& message, int split, const auto& spoil) {
    OwnedBlock own = block_of(scenario.dense.view, {static_cast<std::size_t>(split), 1, 1});
    if (is_last()) spoil(own.block);
    return throws<InputError>(
        message, [&] { mpi::fit_split(MPI_COMM_WORLD, own.block, scenario.options, split); });
  };
  const std::vector<double> other(entry_count({10, 9, 8}), 1.0);
  const std::vector<double> infinite(other.size(), std::numeric_limits<double>::infinity());
  EXPECT_TRUE(refuses("must divide the number of MPI ranks, 4", 3, [](auto&) {}));
  EXPECT_TRUE(refuses("overlaps the one at", 4, [](auto& block) { --block.origin[0]; }));
  EXPECT_TRUE(refuses("reaches outside", 2, [](auto& block) { ++block.origin[1]; }));
  EXPECT_TRUE(refuses("blocks hold 1368 entries", 2, [](auto& block) { --block.values.shape[0]; }));
  EXPECT_TRUE(refuses("and its origin 2", 2, [](auto& block) { block.origin.pop_back(); }));
  EXPECT_TRUE(refuses("its tensor shape is 21", 2, [](auto& block) { ++block.whole_shape[0]; }));
  EXPECT_TRUE(refuses("some in Fortran order", 2,
                      [](auto& block) { block.values.layout = Layout::fortran; }));
  EXPECT_TRUE(refuses("pointer is null", 2, [](auto& block) { block.values.data = nullptr; }));
  EXPECT_TRUE(refuses("block at (10, 0, 0), counting from there: entry (0, 0, 0)", 2,
                      [&](auto& block) { block.values.data = infinite.data(); }));
  EXPECT_TRUE(
      refuses("but that of MPI rank", 2, [&](auto& block) { block.values.data = other.data(); }));
}

TEST_F(Split, OtherLossesWeightsAndTooLittleMemoryAreRefused) {
  const auto refuses = [&](const std::string& message, const auto& change) {
    Scenario scenario = plain_scenario();
    change(scenario);
    return throws<InputError>(message, [&] { fit_scenario(scenario, 2); });
  };
  EXPECT_TRUE(
      refuses("only have squared error", [](Scenario& s) { s.options.loss = Loss::poisson(); }));
  EXPECT_TRUE(refuses("cannot have entry weights",
                      [](Scenario& s) { s.options.entry_weights = {s.dense.view}; }));
  EXPECT_TRUE(
      refuses("this rank's part of the tensor", [](Scenario& s) { s.options.memory = 1000; }));
}

}  // namespace
}  // namespace swarmfac::testing
