#include "analysis/stored/records.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/src/modes.hpp"
#include "analysis/stored/labels.hpp"
#include "swarmfac/results/stored_fit.hpp"

namespace swarmfac::analysis {
namespace {

using results::Json;

Json::Members to_members(const ComponentPair& pair) {
  return {{"a", pair.a},
          {"b", pair.b},
          {"score", pair.score},
          {"congruence", pair.congruence},
          {"cosines", pair.cosines}};
}

Json::Members to_members(const Slices& slices) {
  return {{"leverage", slices.leverage},
          {"residual", slices.residual},
          {"relative_error", slices.relative_error}};
}

Json::Members to_members(const RankEvidence& row) {
  return {{"rank", row.rank},
          {"relative_error", row.result.summary.relative_error},
          {"core_consistency", row.core_consistency},
          {"agreeing_particles", row.agreeing_particles},
          {"particles", row.particles},
          {"gain_over_noise", row.gain_over_noise},
          {"degenerate", row.degenerate},
          {"split_half", row.split_half},
          {"holdout_error", row.holdout_error}};
}

template <class Record>
Json objects(const std::vector<Record>& records) {
  std::vector<Json> items;
  items.reserve(records.size());
  for (const Record& record : records) items.push_back(Json::object(to_members(record)));
  return Json::array(items);
}

/// Whether the stored fit held its factors to more than nonnegativity.
bool was_constrained(const io::ModelFile& file) {
  if (!file.texts.contains("options")) return false;
  const Options options = results::options_from_json(file.texts.at("options"));
  const auto any_set = [](const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double v) { return v > 0 && std::isfinite(v); });
  };
  return any_set(options.l1) || any_set(options.ridge) || any_set(options.lower) ||
         any_set(options.upper) || !options.simplex_rows.empty();
}

}  // namespace

Json::Members to_members(const Comparison& comparison) {
  return {{"factor_match_score", comparison.factor_match_score},
          {"pairs", objects(comparison.pairs)},
          {"unmatched_a", comparison.unmatched_a},
          {"unmatched_b", comparison.unmatched_b}};
}

Json::Members to_members(const Diagnostics& diagnostics) {
  return {{"relative_error", diagnostics.relative_error},
          {"core_consistency", diagnostics.core_consistency},
          {"modes", objects(diagnostics.modes)}};
}

Json::Members to_members(const Projection& projection) {
  return {
      {"mode", projection.mode},         {"relative_error", projection.relative_error},
      {"scores", projection.scores()},   {"samples", Json::object(to_members(projection.samples))},
      {"complete", projection.complete}, {"warnings", projection.warnings}};
}

Json::Members to_members(const Scan& scan) {
  return {{"suggested_rank", scan.suggestion.rank},
          {"clear", scan.suggestion.clear},
          {"reason", scan.suggestion.reason},
          {"ranks", objects(scan.ranks)},
          {"complete", scan.complete},
          {"seconds", scan.seconds},
          {"warnings", scan.warnings}};
}

io::ModelFile to_model_file(const Scan& scan, int rank, Options options, const io::Labels& labels) {
  options.rank = rank;
  io::ModelFile file = results::to_model_file(scan.at(rank).result, options, labels);
  file.texts["scan"] = Json::object(to_members(scan)).text();
  return file;
}

Projection project_stored(const TensorView& tensor, io::Labels labels, io::ModelFile& file,
                          int mode, const Options& options) {
  const std::size_t order = file.model.order();
  const std::size_t free = detail::checked_mode("mode", mode, order);
  if (labels.size() + 1 == order) labels.emplace(labels.begin() + mode);  // a single sample
  std::vector<std::string> warnings = align_labels(file, labels, {mode});
  if (was_constrained(file)) {
    warnings.emplace_back(
        "The model was fitted with penalties, bounds or sums; scores are only kept nonnegative.");
  }
  Projection projection = project(tensor, file.model, mode, options);
  projection.warnings.insert(projection.warnings.begin(), warnings.begin(), warnings.end());

  io::Labels merged = file.labels.empty() ? labels : file.labels;
  if (!merged.empty()) {
    merged[free].labels = labels.empty() ? std::vector<std::string>() : labels[free].labels;
  }
  file = {};
  file.model = projection.model;
  file.labels = std::move(merged);
  file.arrays["relative_error"] = {{}, {projection.relative_error}};
  return projection;
}

}  // namespace swarmfac::analysis
