#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/src/bytes/input.hpp"

namespace swarmfac::io {

/// A file as the formats see it. It is unpacked and decoded when one of them first asks.
class Source {
 public:
  static Source open(const std::filesystem::path& path) { return Source(Input::open(path), path); }
  explicit Source(Input stored, std::filesystem::path path = {})
      : stored_(std::move(stored)), path_(std::move(path)) {}

  /// Empty for bytes that come from no file.
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// One of several files or sheets, which makes a matrix likelier than a list of entries.
  [[nodiscard]] bool is_sample() const { return is_sample_; }
  void mark_as_sample() { is_sample_ = true; }
  /// Without any gzip.
  [[nodiscard]] const Input& bytes() const;
  /// The first 512 of bytes().
  [[nodiscard]] std::string_view start() const;
  [[nodiscard]] bool is_text() const;
  /// What decode_text() makes of it.
  [[nodiscard]] std::string_view text() const;
  /// Those of decoding.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Input stored_;
  std::filesystem::path path_;
  bool is_sample_ = false;
  mutable std::optional<Input> bytes_;
  mutable std::optional<std::string> start_, text_;
  mutable std::vector<std::string> warnings_;
};

}  // namespace swarmfac::io
