#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace swarmfac::detail {

/// The place on disk where a run keeps its checkpoint.
class CheckpointFile {
 public:
  /// Throws InputError unless `name` is a regular file or free, in a folder that can be written to.
  explicit CheckpointFile(std::string name);

  [[nodiscard]] bool exists() const;

  /// Up to `most` bytes from the start, or nothing if there is no file. Throws InputError.
  [[nodiscard]] std::optional<std::string> read(std::size_t most = std::string::npos) const;

  /// Leaves the file either whole or as it was. Throws std::system_error.
  void replace(std::string_view bytes) const;

 private:
  [[noreturn]] void refuse(std::string_view why) const;
  [[nodiscard]] int create_partial() const;

  std::string name_;
  std::filesystem::path target_;   ///< with symbolic links followed
  std::filesystem::path partial_;  ///< always the same, so that killed runs leave at most one
};

}  // namespace swarmfac::detail
