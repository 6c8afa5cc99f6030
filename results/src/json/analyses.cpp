#include "results/src/json/analyses.hpp"

#include "results/src/text/evidence.hpp"
#include "swarmfac/analysis/normalise.hpp"

namespace swarmfac::results {
namespace {

Json::Members row_of(const analysis::ComponentPair& pair) {
  return {{"a", pair.a},
          {"b", pair.b},
          {"score", pair.score},
          {"congruence", pair.congruence},
          {"cosines", pair.cosines}};
}

Json::Members row_of(const analysis::Slices& slices) {
  return {{"leverage", slices.leverage},
          {"residual", slices.residual},
          {"relative_error", slices.relative_error},
          {"loss", slices.loss}};
}

Json::Members row_of(const analysis::RankEvidence& row) {
  return {{"rank", row.rank},
          {"relative_error", analysis::minimised_error(row.result.summary)},
          {"core_consistency", row.core_consistency},
          {"agreeing_particles", row.agreeing_particles},
          {"particles", row.particles},
          {"gain_over_noise", row.gain_over_noise},
          {"degenerate", row.degenerate},
          {"split_half", row.split_half},
          {"holdout_error", row.holdout_error},
          {"independent_searches", row.independent_searches},
          {"independent_finds", row.independent_finds},
          {"loss_value", row.loss_value},
          {"holdout_loss", row.holdout_loss}};
}

template <class Record>
Json objects(const std::vector<Record>& records) {
  std::vector<Json> items;
  items.reserve(records.size());
  for (const Record& record : records) items.push_back(Json::object(row_of(record)));
  return Json::array(items);
}

}  // namespace

Json::Members to_members(const analysis::Comparison& comparison) {
  return {{"factor_match_score", comparison.factor_match_score},
          {"pairs", objects(comparison.pairs)},
          {"unmatched_a", comparison.unmatched_a},
          {"unmatched_b", comparison.unmatched_b}};
}

Json::Members to_members(const analysis::Diagnostics& diagnostics) {
  return {{"relative_error", diagnostics.relative_error},
          {"loss", to_string(diagnostics.loss)},
          {"loss_value", diagnostics.loss_value},
          {"core_consistency", diagnostics.core_consistency},
          {"modes", objects(diagnostics.modes)},
          {"warnings", diagnostics.warnings}};
}

Json::Members to_members(const analysis::Projection& projection) {
  return {{"mode", projection.mode},
          {"relative_error", projection.relative_error},
          {"loss", to_string(projection.loss)},
          {"loss_value", projection.loss_value},
          {"scores", projection.scores()},
          {"samples", Json::object(row_of(projection.samples))},
          {"complete", projection.complete},
          {"warnings", projection.warnings}};
}

Json::Members to_members(const analysis::Scan& scan) {
  return {{"suggested_rank", scan.suggestion.rank},
          {"clear", scan.suggestion.clear},
          {"reason", scan.suggestion.reason},
          {"ranks", objects(scan.ranks)},
          {"complete", scan.complete},
          {"seconds", scan.seconds},
          {"warnings", scan.warnings},
          {"evidence", describe_evidence(scan)},
          {"normalised_mode", scan.ranks.front().result.summary.normalised_mode},
          {"loss", to_string(scan.ranks.front().result.summary.loss)},
          {"judged_by_holdout", scan.judged_by_holdout}};
}

}  // namespace swarmfac::results
