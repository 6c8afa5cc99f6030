#include "results/src/model_file/stored_loss.hpp"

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

}  // namespace swarmfac::results
