#include "results/src/labelled/entry_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

namespace swarmfac::results {

std::string with_labels(std::string_view message, const io::Labels& labels) {
  constexpr std::string_view kOpening = "entry (";
  const std::size_t start = message.find(kOpening);
  const auto is_bare = [](const io::ModeLabels& mode) { return mode.labels.empty(); };
  if (start == std::string_view::npos || std::ranges::all_of(labels, is_bare)) {
    return std::string(message);
  }
  std::string_view rest = message.substr(start + kOpening.size());
  std::vector<std::string> names;
  for (const io::ModeLabels& mode : labels) {
    std::size_t row = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), row);
    rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
    const std::string_view after = &mode == &labels.back() ? ")" : ", ";
    if (error != std::errc() || !rest.starts_with(after)) return std::string(message);
    rest.remove_prefix(after.size());
    names.push_back(row < mode.labels.size() ? "'" + mode.labels[row] + "'" : std::to_string(row));
  }
  return fmt::format("{}. By its labels, that is ({})", message, fmt::join(names, ", "));
}

}  // namespace swarmfac::results
