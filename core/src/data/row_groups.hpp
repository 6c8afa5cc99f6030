#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace swarmfac::detail {

/// The rows of two modes, in the groups that observed entries join them into.
class RowGroups {
 public:
  RowGroups(std::size_t first_rows, std::size_t second_rows)
      : offset_(first_rows), parents_(first_rows + second_rows), is_seen_(parents_.size()) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  /// Returns whether the two were apart.
  bool link(std::size_t first, std::size_t second) {
    const std::size_t one = root(first);
    const std::size_t other = root(offset_ + second);
    if (one == other) return false;
    parents_[other] = one;
    is_seen_[one] = 1;
    return true;
  }

  /// Rows with nothing observed are left out.
  [[nodiscard]] bool are_several() const {
    std::size_t count = 0;
    for (std::size_t k = 0; k < parents_.size(); ++k) count += parents_[k] == k ? is_seen_[k] : 0;
    return count > 1;
  }

 private:
  std::size_t root(std::size_t node) {
    while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
    return node;
  }

  std::size_t offset_;
  std::vector<std::size_t> parents_;
  std::vector<std::uint8_t> is_seen_;
};

}  // namespace swarmfac::detail
