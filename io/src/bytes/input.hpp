#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace swarmfac::io {

/// A file's bytes, on disk or in memory. Copies share them.
class Input {
 public:
  /// A pipe is read into memory.
  static Input open(const std::string& path);
  explicit Input(std::string bytes);

  [[nodiscard]] std::uint64_t size() const { return size_; }
  /// Null for a file on disk.
  [[nodiscard]] const std::string* memory() const { return memory_.get(); }
  [[nodiscard]] const std::string& path() const { return path_; }

  /// Fewer than `count` only at the end.
  std::size_t read(std::uint64_t offset, char* out, std::size_t count) const;
  [[nodiscard]] std::string excerpt(std::uint64_t offset, std::size_t count) const;

 private:
  struct Descriptor;
  Input() = default;

  std::shared_ptr<const Descriptor> file_;
  std::shared_ptr<const std::string> memory_;
  std::string path_;
  std::uint64_t size_ = 0;
};

/// Bytes in sequence. Reading past the end throws InputError.
class Stream {
 public:
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  virtual ~Stream() = default;

  void read(void* out, std::size_t count);
  /// Up to `count` bytes, and none only at the end.
  std::size_t read_chunk(char* out, std::size_t count);
  std::string read_string(std::size_t count);
  virtual void skip(std::uint64_t count);
  /// Reads to the end if there is a checksum to verify.
  virtual void finish();

  [[nodiscard]] std::uint64_t position() const { return position_; }
  /// An upper bound, by which a declared size is checked before anything is allocated.
  [[nodiscard]] std::uint64_t remaining() const { return limit_ - position_; }

 protected:
  Stream(std::uint64_t position, std::uint64_t limit) : position_(position), limit_(limit) {}
  /// Zero only at the end.
  virtual std::size_t read_some(char* out, std::size_t count) = 0;
  void require(std::uint64_t count) const;

  std::uint64_t position_;

 private:
  std::uint64_t limit_;
};

inline constexpr std::string_view kGzipMagic = "\x1f\x8b";

/// Deflate cannot shrink data by more than this factor.
inline constexpr std::uint64_t kMaxDeflateRatio = 1032;

/// The bytes [begin, end). Positions are offsets in the file.
std::unique_ptr<Stream> plain_stream(const Input& input, std::uint64_t begin, std::uint64_t end);

/// What the zlib or gzip data in [begin, end) expands to.
std::unique_ptr<Stream> inflating_stream(const Input& input, std::uint64_t begin,
                                         std::uint64_t end);

Input gunzip(const Input& input);

}  // namespace swarmfac::io
