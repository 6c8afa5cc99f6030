#include "results/src/labelled/label_index.hpp"

#include <algorithm>

namespace swarmfac::results {
namespace {

/// A decimal fraction without its trailing zeros. Any other label stays as it is.
std::string_view without_trailing_zeros(std::string_view label) {
  if (label.find_first_not_of("-0123456789.") != std::string_view::npos ||
      std::ranges::count(label, '.') != 1) {
    return label;
  }
  while (label.ends_with('0')) label.remove_suffix(1);
  if (label.ends_with('.')) label.remove_suffix(1);
  return label;
}

}  // namespace

LabelIndex::LabelIndex(const std::vector<std::string>& labels) {
  const auto add = [](Rows& rows, std::string_view label, std::size_t row) {
    if (const auto [place, is_new] = rows.emplace(label, row); !is_new) place->second.reset();
  };
  for (std::size_t row = 0; row < labels.size(); ++row) {
    add(by_text_, labels[row], row);
    add(by_number_, without_trailing_zeros(labels[row]), row);
  }
}

std::optional<std::size_t> LabelIndex::find(std::string_view label) const {
  if (const auto found = by_text_.find(label); found != by_text_.end()) return found->second;
  const auto found = by_number_.find(without_trailing_zeros(label));
  return found == by_number_.end() ? std::nullopt : found->second;
}

}  // namespace swarmfac::results
