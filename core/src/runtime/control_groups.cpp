#include "core/src/runtime/control_groups.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <string_view>

#include "core/src/runtime/number_text.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// Empty if it cannot be read. The first use of a C++ stream would cost a millisecond's fit a
/// twentieth of its time.
std::string text_in(const std::string& path) {
  std::string text;
  std::FILE* const file = std::fopen(path.c_str(), "re");
  if (file == nullptr) return text;
  std::array<char, 4096> block;
  for (std::size_t count = block.size(); count == block.size();) {
    count = std::fread(block.data(), 1, block.size(), file);
    text.append(block.data(), count);
  }
  std::fclose(file);
  return text;
}

std::vector<std::string_view> parts_of(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  for (std::size_t begin = 0; begin <= text.size(); begin += parts.back().size() + 1) {
    parts.push_back(text.substr(begin, text.find_first_of(separators, begin) - begin));
  }
  return parts;
}

/// Word `index` of the text, unless it is "max", -1 or absent.
double limit_at(std::string_view text, std::size_t index = 0) {
  const std::vector<std::string_view> words = parts_of(text, " \n");
  std::uint64_t value = 0;
  const bool is_limit = index < words.size() && read_number(words[index], value) == std::errc{};
  return is_limit ? static_cast<double>(value) : kUnlimited;
}

bool lists(std::string_view controllers, std::string_view controller) {
  return std::ranges::count(parts_of(controllers, ","), controller) > 0;
}

/// A space, for one, is written \040.
std::string unescaped_path(std::string_view text) {
  std::string path;
  for (std::size_t k = 0; k < text.size(); ++k) {
    path += text[k];
    if (text[k] != '\\' || k + 3 >= text.size()) continue;
    path.back() =
        static_cast<char>((text[k + 1] & 7) << 6 | (text[k + 2] & 7) << 3 | (text[k + 3] & 7));
    k += 3;
  }
  return path == "/" ? "" : path;
}

/// A group's path, and that of the group at which a hierarchy is mounted, have no slash at the end.
struct GroupMount {
  std::string group;  ///< in a container often not the top
  std::string folder;
};

/// A line is "id parent device group folder flags... - type source controllers". Version 2 has no
/// controller.
std::vector<GroupMount> mounts_of(const std::string& root, std::string_view controller) {
  std::vector<GroupMount> mounts;
  const std::string table = text_in(root + "/proc/self/mountinfo");
  for (const std::string_view line : parts_of(table, "\n")) {
    if (line.find(controller.empty() ? " - cgroup2 " : " - cgroup ") == std::string_view::npos)
      continue;
    const std::vector<std::string_view> words = parts_of(line, " ");
    if (words.size() < 9 || !(controller.empty() || lists(words.back(), controller))) continue;
    mounts.push_back({unescaped_path(words[3]), root + unescaped_path(words[4])});
  }
  return mounts;
}

}  // namespace

// A line is "id:controllers:group". Version 2 has the controllers that no other line lists.
std::vector<std::string> ControlGroups::folders(const std::string& controller) const {
  std::string group;
  std::string hierarchy;
  const std::string table = text_in(root_ + "/proc/self/cgroup");
  for (const std::string_view line : parts_of(table, "\n")) {
    const std::vector<std::string_view> fields = parts_of(line, ":");
    if (fields.size() < 3 || !hierarchy.empty()) continue;
    if (fields[0] != "0" && !lists(fields[1], controller)) continue;
    hierarchy = fields[1];
    group = line.substr(fields[0].size() + fields[1].size() + 2);
  }
  if (group.empty() || group.starts_with("/..")) return {};
  if (!group.ends_with('/')) group += '/';
  // Reading the table of mounts would cost a millisecond's fit a tenth of its time.
  std::vector<GroupMount> mounts{{"", root_ + "/sys/fs/cgroup/" + hierarchy}};
  if (access((mounts[0].folder + group + "cgroup.procs").c_str(), F_OK) != 0) {
    mounts = mounts_of(root_, hierarchy.empty() ? "" : controller);
  }
  std::vector<std::string> found;
  for (const GroupMount& mount : mounts) {
    const std::size_t top = mount.group.size();
    if (!group.starts_with(mount.group + '/')) continue;
    for (std::size_t end = top; end < group.size(); end = group.find('/', end + 1)) {
      found.push_back(mount.folder + group.substr(top, end + 1 - top));
    }
  }
  return found;
}

double ControlGroups::bytes() const {
  double least = kUnlimited;
  for (const std::string& folder : folders("memory")) {
    for (const char* const name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
      least = std::min(least, limit_at(text_in(folder + name)));
    }
    // In version 1 this covers the ancestors that a container cannot see.
    const std::string statistics = text_in(folder + "memory.stat");
    if (const auto at = statistics.find("hierarchical_memory_limit"); at != std::string::npos) {
      least = std::min(least, limit_at(std::string_view(statistics).substr(at), 1));
    }
  }
  return least;
}

double ControlGroups::cores() const {
  double least = kUnlimited;
  for (const std::string& folder : folders("cpu")) {
    const std::string both = text_in(folder + "cpu.max");
    const double quota = limit_at(both.empty() ? text_in(folder + "cpu.cfs_quota_us") : both);
    if (quota == kUnlimited) continue;
    const double period =
        both.empty() ? limit_at(text_in(folder + "cpu.cfs_period_us")) : limit_at(both, 1);
    if (period > 0 && period < kUnlimited) least = std::min(least, quota / period);
  }
  return least;
}

}  // namespace swarmfac::detail
