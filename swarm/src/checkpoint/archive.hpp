#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace swarmfac::detail {

static_assert(std::endian::native == std::endian::little, "stored words are little-endian");

/// Bytes that do not hold what was asked of them.
class MalformedArchive : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Turns values into 8-byte words, or words back into values. One visit(archive, object) for each
/// struct serves both ways, so writing and reading cannot drift apart.
class Archive {
 public:
  static constexpr std::size_t kWord = 8;
  /// Of the layout that is written.
  static constexpr std::uint64_t kVersion = 4;

  /// For writing.
  Archive() = default;
  /// For reading. The bytes must outlive it.
  explicit Archive(std::string_view bytes, std::uint64_t version = kVersion)
      : is_reading_(true), version_(version), unread_(bytes) {}

  [[nodiscard]] std::uint64_t version() const { return version_; }

  template <class... Values>
  void operator()(Values&... values) {
    (transfer(values), ...);
  }

  [[nodiscard]] std::string take_bytes() { return std::move(written_); }
  [[nodiscard]] bool is_exhausted() const { return unread_.empty(); }

 private:
  template <class Value>
  void transfer(Value& value) {
    if constexpr (std::is_same_v<Value, double>) {
      transfer_bytes(&value, kWord);
    } else if constexpr (std::is_integral_v<Value> || std::is_enum_v<Value>) {
      auto word = static_cast<std::int64_t>(value);
      transfer_bytes(&word, kWord);
      value = static_cast<Value>(word);
    } else {
      visit(*this, value);
    }
  }

  template <class Value, class Allocator>
  void transfer(std::vector<Value, Allocator>& values) {
    values.resize(transfer_count(values.size(), kWord));
    if constexpr (std::is_same_v<Value, double>) {
      transfer_bytes(values.data(), values.size() * kWord);
    } else {
      for (Value& value : values) transfer(value);
    }
  }

  template <class Value>
  void transfer(std::optional<Value>& optional) {
    bool is_set = optional.has_value();
    Value value = optional.value_or(Value{});
    (*this)(is_set, value);
    optional = is_set ? std::optional(value) : std::nullopt;
  }

  void transfer(std::string& text) {
    text.resize(transfer_count(text.size(), 1));
    transfer_bytes(text.data(), text.size());
    std::uint64_t padding = 0;
    transfer_bytes(&padding, (kWord - text.size() % kWord) % kWord);
  }

  /// A count that the remaining bytes cannot hold is refused before anything is allocated for it.
  std::size_t transfer_count(std::size_t count, std::size_t least_bytes_each) {
    transfer(count);
    if (is_reading_ && count > unread_.size() / least_bytes_each) {
      throw MalformedArchive("a list is longer than the data");
    }
    return count;
  }

  void transfer_bytes(void* data, std::size_t size) {
    if (size == 0) return;
    if (!is_reading_) {
      written_.append(static_cast<const char*>(data), size);
      return;
    }
    if (size > unread_.size()) throw MalformedArchive("the data ends early");
    unread_.remove_prefix(unread_.copy(static_cast<char*>(data), size));
  }

  bool is_reading_ = false;
  std::uint64_t version_ = kVersion;
  std::string_view unread_;
  std::string written_;
};

/// The values are left as they are.
template <class... Values>
std::string to_bytes(Values&... values) {
  Archive archive;
  archive(values...);
  return archive.take_bytes();
}

template <class... Values>
void read_all(Archive&& archive, Values&... values) {
  archive(values...);
  if (!archive.is_exhausted()) throw MalformedArchive("data is left over");
}

template <class... Values>
void from_bytes(std::string_view bytes, Values&... values) {
  read_all(Archive(bytes), values...);
}

}  // namespace swarmfac::detail
