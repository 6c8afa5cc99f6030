#include "io/src/bytes/input.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <new>
#include <system_error>

#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

constexpr std::size_t kChunk = 1 << 16;
constexpr std::size_t kLargestCall = 1 << 30;

/// Repeats a system call that a signal interrupted.
template <class Call>
std::size_t bytes_read(Call call) {
  for (;;) {
    if (const ssize_t count = call(); count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR) fail("cannot be read: {}", std::generic_category().message(errno));
  }
}

template <class ReadSome>
std::string read_to_end(ReadSome read_some) {
  std::string bytes;
  std::array<char, kChunk> chunk;
  while (const std::size_t count = read_some(chunk.data(), chunk.size())) {
    if (bytes.size() + count > bytes.capacity()) {
      require_memory(3.0 * static_cast<double>(bytes.size()), "holding the content");
    }
    bytes.append(chunk.data(), count);
  }
  return bytes;
}

class PlainStream final : public Stream {
 public:
  PlainStream(Input input, std::uint64_t begin, std::uint64_t end)
      : Stream(begin, end), input_(std::move(input)) {}

  void skip(std::uint64_t count) override {
    require(count);
    position_ += count;
  }
  void finish() override {}

 private:
  std::size_t read_some(char* out, std::size_t count) override {
    return input_.read(position_, out, count);
  }

  Input input_;
};

class InflatingStream final : public Stream {
 public:
  InflatingStream(Input input, std::uint64_t begin, std::uint64_t end)
      : Stream(0, (end - begin) * kMaxDeflateRatio),
        input_(std::move(input)),
        next_(begin),
        end_(end),
        is_gzip_(input_.excerpt(begin, 2) == kGzipMagic) {
    constexpr int kZlibOrGzip = 32 + MAX_WBITS;
    if (inflateInit2(&state_, kZlibOrGzip) != Z_OK) throw std::bad_alloc();
  }
  ~InflatingStream() override { inflateEnd(&state_); }

 private:
  std::size_t read_some(char* out, std::size_t count) override {
    const auto wanted = static_cast<uInt>(std::min(count, kLargestCall));
    state_.next_out = reinterpret_cast<Bytef*>(out);
    state_.avail_out = wanted;
    while (!ended_ && state_.avail_out == wanted) {
      if (state_.avail_in == 0) refill();
      const int status = inflate(&state_, Z_NO_FLUSH);
      const std::uint64_t offset = next_ - state_.avail_in;
      if (status == Z_STREAM_END) {
        ended_ = !is_gzip_ || !find_next_member(offset);
        inflateReset(&state_);
      } else if (status == Z_BUF_ERROR) {
        fail("truncated: the compressed data stops at offset {}", offset);
      } else if (status != Z_OK) {
        fail("the compressed data is damaged before offset {} ({})", offset,
             state_.msg != nullptr ? state_.msg : zError(status));
      }
    }
    return wanted - state_.avail_out;
  }

  /// Parallel compressors write several gzip members, and tapes and block devices pad them.
  bool find_next_member(std::uint64_t offset) {
    for (; offset < end_; ++offset, ++state_.next_in, --state_.avail_in) {
      if (state_.avail_in == 0) refill();
      if (state_.avail_in == 0) break;
      const unsigned char byte = *state_.next_in;
      if (byte == 0 || byte == 0xff || byte == ' ' || byte == '\n' || byte == '\r') continue;
      if (input_.excerpt(offset, 2) == kGzipMagic) return true;
      fail("the gzip data is followed at offset {} by something that is neither gzip nor padding",
           offset);
    }
    return false;
  }

  void refill() {
    const std::size_t count =
        input_.read(next_, buffer_.data(), std::min<std::uint64_t>(kChunk, end_ - next_));
    next_ += count;
    state_.next_in = reinterpret_cast<Bytef*>(buffer_.data());
    state_.avail_in = static_cast<uInt>(count);
  }

  Input input_;
  std::uint64_t next_;
  std::uint64_t end_;
  bool is_gzip_;
  z_stream state_{};
  bool ended_ = false;
  std::array<char, kChunk> buffer_;
};

}  // namespace

struct Input::Descriptor {
  explicit Descriptor(int opened) : number(opened) {}
  Descriptor(const Descriptor&) = delete;
  ~Descriptor() { close(number); }

  int number;
};

Input Input::open(const std::string& path) {
  const int number = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (number < 0) fail("cannot be opened: {}", std::generic_category().message(errno));
  Input input;
  input.file_ = std::make_shared<Descriptor>(number);
  struct stat status {};
  if (fstat(number, &status) == 0 && S_ISREG(status.st_mode)) {
    input.path_ = path;
    input.size_ = static_cast<std::uint64_t>(status.st_size);
    return input;
  }
  if (S_ISDIR(status.st_mode)) fail("is a folder, not a file");
  if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) fail("is a device, not a file");
  return Input(read_to_end([&](char* out, std::size_t count) {
    return bytes_read([&] { return ::read(number, out, count); });
  }));
}

Input::Input(std::string bytes)
    : memory_(std::make_shared<std::string>(std::move(bytes))), size_(memory_->size()) {}

std::size_t Input::read(std::uint64_t offset, char* out, std::size_t count) const {
  if (offset >= size_) return 0;
  if (memory_) return memory_->copy(out, count, offset);
  std::size_t done = 0;
  while (done < count) {
    const std::size_t got = bytes_read([&] {
      return pread(file_->number, out + done, std::min(count - done, kLargestCall),
                   static_cast<off_t>(offset + done));
    });
    if (got == 0) break;
    done += got;
  }
  return done;
}

std::string Input::excerpt(std::uint64_t offset, std::size_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(read(offset, bytes.data(), count));
  return bytes;
}

void Stream::require(std::uint64_t count) const {
  if (count > remaining()) {
    fail("truncated: {} bytes are needed at offset {}, and {} remain", count, position_,
         remaining());
  }
}

void Stream::read(void* out, std::size_t count) {
  require(count);
  for (std::size_t done = 0; done < count;) {
    const std::size_t got = read_some(static_cast<char*>(out) + done, count - done);
    if (got == 0) fail("truncated: {} bytes are missing at offset {}", count - done, position_);
    done += got;
    position_ += got;
  }
}

std::size_t Stream::read_chunk(char* out, std::size_t count) {
  const std::size_t got = read_some(out, count);
  position_ += got;
  return got;
}

std::string Stream::read_string(std::size_t count) {
  require(count);
  require_memory(static_cast<double>(count), "the text");
  std::string bytes(count, '\0');
  read(bytes.data(), count);
  return bytes;
}

void Stream::skip(std::uint64_t count) {
  std::array<char, kChunk> chunk;
  while (count > 0) {
    const std::size_t step = std::min<std::uint64_t>(count, kChunk);
    read(chunk.data(), step);
    count -= step;
  }
}

void Stream::finish() {
  std::array<char, kChunk> chunk;
  while (read_some(chunk.data(), kChunk) > 0) continue;
}

std::unique_ptr<Stream> plain_stream(const Input& input, std::uint64_t begin, std::uint64_t end) {
  return std::make_unique<PlainStream>(input, begin, end);
}

std::unique_ptr<Stream> inflating_stream(const Input& input, std::uint64_t begin,
                                         std::uint64_t end) {
  return std::make_unique<InflatingStream>(input, begin, end);
}

Input gunzip(const Input& input) {
  const auto stream = inflating_stream(input, 0, input.size());
  return Input(
      read_to_end([&](char* out, std::size_t count) { return stream->read_chunk(out, count); }));
}

}  // namespace swarmfac::io
