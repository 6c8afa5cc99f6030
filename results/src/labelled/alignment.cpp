#include "results/src/labelled/alignment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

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
  std::unordered_multimap<std::string_view, std::size_t> rows;
  for (const std::string& label : own) rows.emplace(label, rows.size());
  std::vector<std::size_t> found;
  for (const std::string& label : wanted) {
    if (rows.count(label) != 1) break;
    found.push_back(rows.find(label)->second);
  }
  return found;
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

}  // namespace swarmfac::results
