#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace swarmfac::results {

/// Finds a mode's rows by their labels, which must outlive it.
class LabelIndex {
 public:
  explicit LabelIndex(const std::vector<std::string>& labels);

  /// Empty unless exactly one row has this label, or else this number, as "250.0" is "250".
  [[nodiscard]] std::optional<std::size_t> find(std::string_view label) const;

 private:
  using Rows = std::unordered_map<std::string_view, std::optional<std::size_t>>;
  Rows by_text_;
  Rows by_number_;
};

}  // namespace swarmfac::results
