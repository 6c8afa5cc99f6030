#include "cli/src/spelling.hpp"

#include <algorithm>
#include <numeric>

namespace swarmfac::cli {
namespace {

/// A swap of two letters counts as two.
constexpr std::size_t kMostEdits = 2;

/// Levenshtein's distance, one row of its table at a time.
std::size_t edits_between(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t k = 1; k < row.size(); ++k) {
      const std::size_t replaced = diagonal + (letter == to[k - 1] ? 0 : 1);
      diagonal = row[k];
      row[k] = std::min({replaced, row[k] + 1, row[k - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> likely_meant(std::string_view word,
                                        const std::vector<std::string>& names) {
  const auto edits = [&](const std::string& name) { return edits_between(word, name); };
  const auto nearest = std::ranges::min_element(names, {}, edits);
  if (nearest == names.end() || *nearest == word || edits(*nearest) > kMostEdits)
    return std::nullopt;
  return *nearest;
}

}  // namespace swarmfac::cli
