#include "cli/src/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace swarmfac::cli {

void print_table(const Table& table) {
  std::vector<std::size_t> widths;
  for (const auto& row : table) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  for (const auto& row : table) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k) {
      line += fmt::format("{:<{}}", row[k], k + 1 < row.size() ? widths[k] + 2 : 1);
    }
    std::ranges::replace_if(
        line, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
    fmt::print("{}\n", line);
  }
}

std::string cell(std::optional<double> number, int digits) {
  return !number || std::isnan(*number) ? "-" : fmt::format("{:.{}g}", *number, digits);
}

std::string slice_name(const io::Labels& labels, std::size_t mode, std::size_t index) {
  const bool has_labels = !labels.empty() && !labels[mode].labels.empty();
  return has_labels ? labels[mode].labels[index] : std::to_string(index);
}

}  // namespace swarmfac::cli
