#include "results/src/model_file/stored_loss.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "swarmfac/results/json.hpp"

namespace swarmfac::results {

std::optional<std::string> weighting_of(const Options& options) {
  if (!options.entry_weights) return std::nullopt;
  return options.entry_weights->kind == EntryWeights::Kind::weight ? "entry_weights"
                                                                   : "uncertainty";
}

std::optional<std::string> weighting_of(const io::ModelFile& file) {
  const auto found = file.texts.find("weighting");
  return found == file.texts.end() ? std::nullopt : std::optional(found->second);
}

Options stored_options(const io::ModelFile& file) {
  const auto found = file.texts.find("options");
  return found == file.texts.end() ? Options() : options_from_json(found->second);
}

Options inherited_options(const io::ModelFile& file) {
  const Options stored = stored_options(file);
  Options options;
  options.loss = file.texts.contains("loss") ? parse_loss(file.texts.at("loss")) : stored.loss;
  options.free_modes = stored.free_modes;
  options.unimodal_modes = stored.unimodal_modes;
  options.smooth = stored.smooth;
  const auto is_signed = [](const Matrix& factor) { return std::ranges::min(factor.values) < 0; };
  if (!file.texts.contains("options") && std::ranges::any_of(file.model.factors, is_signed)) {
    options.free_modes.resize(file.model.order());
    std::iota(options.free_modes.begin(), options.free_modes.end(), 0);
  }
  return options;
}

std::vector<std::string> weighting_warnings(const io::ModelFile& file, const Options& options) {
  const std::optional<std::string> weighting = weighting_of(file);
  if (!weighting || options.entry_weights) return {};
  return {
      fmt::format("The model was fitted with --{}; without that, all entries count equally here.",
                  weighting == "uncertainty" ? "uncertainty" : "entry-weights")};
}

}  // namespace swarmfac::results
