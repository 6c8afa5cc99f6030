#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "swarmfac/option_table.hpp"
#include "swarmfac/results/json.hpp"
#include "swarmfac/results/stored_fit.hpp"

namespace swarmfac::results {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

Result sample_result() {
  Result result;
  result.model = {{2.0}, {Matrix(2, 1), Matrix(3, 1)}};
  Summary& summary = result.summary;
  summary.relative_error = 0.1 + 0.2;
  summary.loss = Loss::beta_divergence(0.5);
  summary.loss_value = 7;
  summary.rounds = 2;
  summary.stop_reason = StopReason::interrupted;
  summary.history = {{1, 0.5, 0.125, 0.9, 0, 10, 0.01}, {2, 0.3, 0.045, 0.2, 7, 25.5, 0.02}};
  summary.particle_errors = {0.3, 0.4};
  summary.compressed_shape = Shape{2, 2};
  summary.factor_scales = Matrix(2, 1);
  summary.factor_scales.values = {4, 0.5};
  summary.trajectory = {{1, 0.5, 0.25, 0.5, 0.125, std::nullopt}, {2, 1.5, 1e-20, 1, 2, -0.75}};
  summary.warnings = {"a \"quoted\" word"};
  summary.independent_searches = 5;
  summary.independent_finds = 2;
  summary.confident = true;
  summary.has_faint_component = true;
  summary.init_components = {-1, 0};
  summary.normalised_mode = 0;
  return result;
}

TEST(Json, WritesEachKindOfValue) {
  const Json json = Json::object({{"a", 1},
                                  {"b", 0.5},
                                  {"c", true},
                                  {"d", "x\"\n"},
                                  {"e", Shape{2, 3}},
                                  {"f", kInfinity},
                                  {"g", std::optional<int>()},
                                  {"h", Matrix(1, 2)}});
  EXPECT_EQ(json.text(), R"({"a": 1, "b": 0.5, "c": true, "d": "x\"\n", "e": [2, 3], )"
                         R"("f": null, "g": null, "h": [[0.0, 0.0]]})");
}

TEST(Json, ReplacesBytesThatAreNotUtf8) { EXPECT_EQ(Json("a\xff").text(), "\"a\xef\xbf\xbd\""); }

TEST(StoredFit, KeepsEveryOptionExactly) {
  Options options;
  apply_preset(options, "paper");
  options.rank = 3;
  options.seed = std::numeric_limits<std::uint64_t>::max();
  options.target_error = 0.1 + 0.2;
  options.upper = {1e-300, kInfinity};
  options.fixed_modes = {0, 2};
  options.polish = false;
  options.checkpoint = "a, \"b\".ckpt";
  const Options back =
      from_model_file(to_model_file(sample_result(), options)).options.value_or(Options());
  for (const OptionInfo& info : option_table()) {
    EXPECT_EQ(get_option(back, info.name), get_option(options, info.name)) << info.name;
  }
}

TEST(StoredFit, KeepsTheModelLabelsAndSummary) {
  const Result result = sample_result();
  const io::Labels labels = {{"site", {"a", "b"}}, {"", {}}};
  const io::ModelFile file = to_model_file({result.model, labels, std::nullopt, result.summary});
  EXPECT_EQ(file.arrays.at("history_error"), (io::NumericArray{{2}, {0.5, 0.3}}));

  const StoredFit back = from_model_file(file);
  const Summary summary = back.summary.value_or(Summary());
  EXPECT_EQ(back.model, result.model);
  EXPECT_EQ(back.labels, labels);
  EXPECT_FALSE(back.options);
  EXPECT_EQ(summary.relative_error, 0.1 + 0.2);
  EXPECT_EQ(summary.independent_searches, 5);
  EXPECT_EQ(summary.independent_finds, 2);
  EXPECT_TRUE(summary.confident);
  EXPECT_TRUE(summary.has_faint_component);
  EXPECT_EQ(summary.init_components, (std::vector{-1, 0}));
  EXPECT_EQ(Json::object(to_members(summary)).text(),
            Json::object(to_members(result.summary)).text());
  EXPECT_EQ(trajectory_csv(summary.trajectory), trajectory_csv(result.summary.trajectory));
}

TEST(StoredFit, SkipsUnknownFieldsAndDefaultsAbsentOnes) {
  const Options options = options_from_json(R"({"rank": 5, "from_the_future": [1]})");
  EXPECT_EQ(options.rank, 5);
  EXPECT_EQ(options.population, Options().population);
  EXPECT_EQ(summary_from_json(R"({"rounds": 4, "from_the_future": {}})").rounds, 4);
}

TEST(StoredFit, HasNoLossValueWhereTheFileHasNone) {
  EXPECT_TRUE(std::isnan(summary_from_json(R"({"relative_error": 0.5})").loss_value));
}

TEST(StoredFit, RefusesMalformedRecords) {
  for (const char* text :
       {"", "[]", "{", R"({"rounds": "x"})", R"({"rounds": 1e99})", R"({"stop_reason": "tea"})",
        R"({"factor_scales": [[1], [1, 2]]})", R"({"warnings": 3})", R"({"confident": 1})",
        R"({"init_components": [-2]})"}) {
    EXPECT_THROW(summary_from_json(text), InputError) << text;
  }
  EXPECT_THROW(options_from_json(R"({"rank": [[1]]})"), InputError);

  io::ModelFile file = to_model_file({{}, {}, std::nullopt, sample_result().summary});
  file.arrays.at("history_error").values.pop_back();
  EXPECT_THROW(from_model_file(file), InputError);
}

TEST(Trajectory, IsCsvWithEmptyCellsForAbsentValues) {
  EXPECT_EQ(trajectory_csv(sample_result().summary.trajectory),
            "round,time,relative_error,step_size,seconds,stability\n"
            "1,0.5,0.25,0.5,0.125,\n"
            "2,1.5,1e-20,1,2,-0.75\n");
}

}  // namespace
}  // namespace swarmfac::results
