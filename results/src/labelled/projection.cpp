#include "results/src/labelled/projection.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/src/modes.hpp"
#include "results/src/labelled/alignment.hpp"
#include "swarmfac/results/json.hpp"

namespace swarmfac::results {
namespace {

/// Whether the stored fit held its factors to more than nonnegativity.
bool was_constrained(const io::ModelFile& file) {
  if (!file.texts.contains("options")) return false;
  const Options options = options_from_json(file.texts.at("options"));
  const auto any_set = [](const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double v) { return v > 0 && std::isfinite(v); });
  };
  return any_set(options.l1) || any_set(options.ridge) || any_set(options.lower) ||
         any_set(options.upper) || !options.simplex_rows.empty();
}

/// Whether the stored fit weighed the entries within a sample unequally.
bool was_normalised_across(const io::ModelFile& file, int sample_mode) {
  return file.texts.contains("summary") &&
         summary_from_json(file.texts.at("summary")).normalised_mode.value_or(sample_mode) !=
             sample_mode;
}

}  // namespace

analysis::Projection project_stored(const TensorView& tensor, io::Labels labels,
                                    io::ModelFile& file, int mode, const Options& options) {
  const std::size_t order = file.model.order();
  const std::size_t free = analysis::detail::checked_mode("mode", mode, order);
  if (labels.size() + 1 == order) labels.emplace(labels.begin() + mode);  // a single sample
  std::vector<std::string> warnings = align_labels(file, labels, {mode});
  if (was_constrained(file)) {
    warnings.emplace_back(
        "The model was fitted with penalties, bounds or sums; scores are only kept nonnegative.");
  }
  if (was_normalised_across(file, mode)) {
    warnings.emplace_back(
        "The model was fitted with another mode normalised; scores fit the data as it is given.");
  }
  analysis::Projection projection = analysis::project(tensor, file.model, mode, options);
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

}  // namespace swarmfac::results
