#pragma once

#include <string>
#include <vector>

namespace swarmfac::detail {

/// The limits that Linux's control groups, of version 1 or 2, put on this process. A batch system
/// puts them on the job's group, which may be any ancestor of ours, so the tightest one counts.
class ControlGroups {
 public:
  /// Finds where the hierarchies are mounted. `root` goes before every path.
  explicit ControlGroups(std::string root);

  /// Infinite without a limit. Groups and limits may change, so each call reads them anew.
  [[nodiscard]] double bytes() const;
  /// The CPU quota over its period.
  [[nodiscard]] double cores() const;

 private:
  struct Mount {
    std::string group;  ///< the one that is mounted, in a container often not the top
    std::string folder;
    std::string controllers;  ///< with commas between; empty in version 2
  };

  /// Those of our group and of its ancestors that can be seen, in both versions.
  [[nodiscard]] std::vector<std::string> folders(const std::string& controller) const;

  std::string root_;
  std::vector<Mount> mounts_;
};

}  // namespace swarmfac::detail
