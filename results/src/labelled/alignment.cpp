#include "results/src/labelled/alignment.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "results/src/labelled/label_index.hpp"
#include "swarm/src/options/mode_sets.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::results {
namespace {

void require_same_mode_order(const io::Labels& own, const io::Labels& wanted) {
  for (std::size_t mode = 0; mode < own.size(); ++mode) {
    const std::string& name = own[mode].name;
    const auto found = std::ranges::find(wanted, name, &io::ModeLabels::name);
    if (name.empty() || name == wanted[mode].name || found == wanted.end()) continue;
    throw InputError(fmt::format("'{}' is mode {} of the model, but mode {} of the other input",
                                 name, mode, found - wanted.begin()));
  }
}

/// Where each wanted label is in `own`. It stops short at a label that is absent or not unique.
std::vector<std::size_t> positions(const std::vector<std::string>& own,
                                   const std::vector<std::string>& wanted) {
  const LabelIndex index(own);
  std::vector<std::size_t> found;
  for (const std::string& label : wanted) {
    const std::optional<std::size_t> row = index.find(label);
    if (!row) break;
    found.push_back(*row);
  }
  return found;
}

/// The modes in which fixed components are fitted like the others. None without such components.
std::vector<int> unheld_modes(const Options& options, std::size_t order) {
  if (options.fixed_components.empty()) return {};
  const std::vector<std::size_t> held = detail::holding_modes(options, order);
  std::vector<int> modes;
  for (std::size_t mode = 0; mode < order; ++mode) {
    if (std::ranges::count(held, mode) == 0) modes.push_back(static_cast<int>(mode));
  }
  return modes;
}

}  // namespace

std::vector<std::string> align_labels(io::ModelFile& file, const io::Labels& wanted,
                                      const std::vector<int>& skipped) {
  std::vector<std::string> warnings;
  if (file.labels.size() != wanted.size()) return warnings;
  require_same_mode_order(file.labels, wanted);
  for (std::size_t mode = 0; mode < wanted.size(); ++mode) {
    std::vector<std::string>& own = file.labels[mode].labels;
    const std::vector<std::string>& labels = wanted[mode].labels;
    if (own.empty() || labels.empty() || own == labels ||
        std::ranges::count(skipped, static_cast<int>(mode)) > 0) {
      continue;
    }
    const std::vector<std::size_t> rows = positions(own, labels);
    if (rows.size() < labels.size()) {
      warnings.push_back(
          fmt::format("The model has no single row '{}' in mode {}, so rows go by position there.",
                      labels[rows.size()], mode));
      continue;
    }
    Matrix& factor = file.model.factors[mode];
    std::vector<double> values;
    for (const std::size_t row : rows) {
      const double* const first = &factor(row, 0);
      values.insert(values.end(), first, first + factor.cols);
    }
    factor.rows = rows.size();
    factor.values = std::move(values);
    own = labels;
  }
  return warnings;
}

std::vector<std::string> align_to_data(io::ModelFile& file, const Shape& shape,
                                       const io::Labels& labels, const Options& options) {
  const std::vector<int> unheld = unheld_modes(options, shape.size());
  std::vector<std::string> warnings = align_labels(file, labels, unheld);
  const Shape own = file.model.shape();
  std::vector<std::size_t> differing;
  for (std::size_t mode = 0; own.size() == shape.size() && mode < own.size(); ++mode) {
    if (own[mode] != shape[mode] && std::ranges::count(unheld, static_cast<int>(mode)) == 0) {
      differing.push_back(mode);
    }
  }
  if (own.size() == shape.size() && differing.empty()) return warnings;
  std::string advice;
  if (!differing.empty() && !unheld.empty()) {
    advice = fmt::format("; --fixed-components holds mode {}, so that must match", differing[0]);
  } else if (differing.size() == 1) {
    advice = fmt::format(
        "; to score other samples while the model's other modes stay fixed, use project with "
        "--mode {}",
        differing.front());
  }
  throw InputError(fmt::format("the model is {}, but the data is {}{}", to_string(own),
                               to_string(shape), advice));
}

}  // namespace swarmfac::results
