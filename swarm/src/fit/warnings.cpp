#include "swarm/src/fit/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace swarmfac::detail {
namespace {

/// Of the largest weight.
constexpr double kVanished = 1e-6;
constexpr double kDuplicateCongruence = 0.98;
constexpr std::size_t kMostListed = 8;

template <class Item>
std::string listed(const std::vector<Item>& items) {
  const auto shown = static_cast<std::ptrdiff_t>(std::min(items.size(), kMostListed));
  const std::string text = fmt::format("{}", fmt::join(items.begin(), items.begin() + shown, ", "));
  return items.size() > kMostListed ? fmt::format("{} and {} more", text, items.size() - shown)
                                    : text;
}

const char* plural(std::size_t count) { return count == 1 ? "" : "s"; }

}  // namespace

std::vector<std::string> data_warnings(const Survey& found) {
  std::vector<std::string> warnings;
  if (found.missing > 0) {
    const std::size_t entries = entry_count(found.data->shape());
    warnings.push_back(fmt::format(
        "{} of {} entries ({:.3g}%) {} missing; the fit and its error cover the others.",
        found.missing, entries,
        100 * static_cast<double>(found.missing) / static_cast<double>(entries),
        found.missing == 1 ? "is" : "are"));
  }
  for (std::size_t mode = 0; mode < found.empty_rows.size(); ++mode) {
    if (const auto& rows = found.empty_rows[mode]; !rows.empty()) {
      warnings.push_back(
          fmt::format("Nothing is observed in row{} {} of mode {}, so the factor is zero there.",
                      plural(rows.size()), listed(rows), mode));
    }
  }
  if (found.minimum < 0) {
    warnings.push_back(
        fmt::format("The tensor has negative values, down to {:.6g}; they are fitted as they are.",
                    found.minimum));
  }
  return warnings;
}

void add_model_warnings(const Model& model, std::vector<std::string>& warnings) {
  const double floor = kVanished * *std::max_element(model.weights.begin(), model.weights.end());
  const Matrix congruences = congruence(model, model);
  std::vector<std::size_t> vanished;
  std::vector<std::string> duplicates;
  for (std::size_t r = 0; r < model.rank(); ++r) {
    if (model.weights[r] <= floor) {
      vanished.push_back(r);
      continue;
    }
    for (std::size_t s = r + 1; s < model.rank(); ++s) {
      if (model.weights[s] > floor && congruences(r, s) >= kDuplicateCongruence) {
        duplicates.push_back(fmt::format("{} and {}", r, s));
      }
    }
  }
  if (!vanished.empty()) {
    warnings.push_back(fmt::format("Component{} {} vanished: the rank may be too high.",
                                   plural(vanished.size()), listed(vanished)));
  }
  if (!duplicates.empty()) {
    warnings.push_back(fmt::format("Components {} are near duplicates: the rank may be too high.",
                                   listed(duplicates)));
  }
}

}  // namespace swarmfac::detail
