#include "results/src/labelled/projection.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/src/modes.hpp"
#include "results/src/labelled/alignment.hpp"
#include "results/src/model_file/stored_loss.hpp"
#include "swarmfac/results/json.hpp"

namespace swarmfac::results {
namespace {

/// Whether the stored fit held the samples' factor to anything that a projection does not.
bool was_constrained(const io::ModelFile& file, std::size_t mode) {
  Options options = stored_options(file);
  if (options.smooth.size() > std::max<std::size_t>(mode, 1)) options.smooth[mode] = 0;
  const auto any_set = [](const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double v) { return v > 0 && std::isfinite(v); });
  };
  return any_set(options.l1) || any_set(options.ridge) || any_set(options.lower) ||
         any_set(options.upper) || any_set(options.smooth) || !options.simplex_rows.empty() ||
         analysis::detail::lists(options.symmetric_modes, mode);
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
  std::ranges::move(weighting_warnings(file, options), std::back_inserter(warnings));
  if (was_constrained(file, free)) {
    warnings.emplace_back(
        "The model was fitted with penalties, bounds, sums or symmetry, which the scores leave "
        "out.");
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
  // Whatever later diagnoses the scores needs to know the loss.
  std::map<std::string, std::string> texts = std::move(file.texts);
  std::erase_if(texts, [](const auto& text) { return text.first != "options"; });
  if (const auto weighting = weighting_of(options)) texts["weighting"] = *weighting;
  file = {};
  file.texts = std::move(texts);
  file.model = projection.model;
  file.labels = std::move(merged);
  file.arrays["relative_error"] = {{}, {projection.relative_error}};
  file.texts["loss"] = to_string(projection.loss);
  file.arrays["loss_value"] = {{}, {projection.loss_value}};
  return projection;
}

}  // namespace swarmfac::results
