#pragma once

#include <string>
#include <utility>
#include <vector>

namespace swarmfac::detail {

/// The limits that Linux's control groups, of version 1 or 2, put on this process. A batch system
/// puts them on the job's group, which may be any ancestor of ours, so the tightest one counts.
class ControlGroups {
 public:
  /// `root` goes before every path. A system without /proc has no groups.
  explicit ControlGroups(std::string root = "") : root_(std::move(root)) {}

  /// Infinite without a limit. Groups and limits may change, so each call reads them anew.
  [[nodiscard]] double bytes() const;
  /// The CPU quota over its period.
  [[nodiscard]] double cores() const;

 private:
  /// Those of our group and of its ancestors that can be seen.
  [[nodiscard]] std::vector<std::string> folders(const std::string& controller) const;

  std::string root_;
};

}  // namespace swarmfac::detail
