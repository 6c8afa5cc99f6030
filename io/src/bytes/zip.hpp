#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "io/src/bytes/input.hpp"

namespace swarmfac::io {

inline bool is_zip(std::string_view start) {
  return start.starts_with("PK\3\4") || start.starts_with("PK\5\6");
}

/// A zip file, open for reading. Copies share it, and its streams keep it open.
class ZipReader {
 public:
  struct Handle;
  struct Member {
    std::uint64_t index = 0;
    std::uint64_t size = 0;  ///< unpacked, as declared
  };

  explicit ZipReader(const Input& input);

  /// By their printable names.
  [[nodiscard]] const std::map<std::string, Member>& members() const;
  /// Throws InputError if there is no such member.
  [[nodiscard]] std::unique_ptr<Stream> open(const std::string& name) const;

 private:
  std::shared_ptr<Handle> handle_;
};

}  // namespace swarmfac::io
