#include "swarmfac/io/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <system_error>

#include "io/src/bytes/atomic_file.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kBufferSize = 1 << 20;

[[noreturn]] void refuse(const std::string& path, int error) {
  fail("{}: cannot be written: {}", path,
       error == ENOENT ? "its folder does not exist" : std::generic_category().message(error));
}

/// The status of what is at `path`, with a mode of 0 if nothing is.
struct stat writable_status(const std::string& path) {
  if (path.empty()) fail("the name of the output file is empty");
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    if (errno != ENOENT) refuse(path, errno);
    return {};
  }
  if (S_ISDIR(status.st_mode)) refuse(path, EISDIR);
  if (access(path.c_str(), W_OK) != 0) refuse(path, errno);
  return status;
}

bool is_special(const struct stat& status) {
  return status.st_mode != 0 && !S_ISREG(status.st_mode);
}

fs::path follow_links(fs::path path) {
  std::error_code error;
  while (fs::is_symlink(path, error)) path = path.parent_path() / fs::read_symlink(path);
  return path;
}

}  // namespace

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)) {
  const struct stat existing = writable_status(path_);  // also rules out a loop of links
  if (is_special(existing)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    static std::atomic<unsigned> serial;
    target_ = follow_links(path_);
    do {
      temporary_ =
          fs::path(target_).parent_path() / fmt::format(".swarmfac-{}-{}.tmp", getpid(), serial++);
      descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor_ < 0 && errno == EEXIST);
  }
  if (descriptor_ < 0) refuse(path_, errno);
  if (S_ISREG(existing.st_mode)) fchmod(descriptor_, existing.st_mode & 0777);
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void AtomicFile::report_failure() const {
  const int error = errno;
  throw std::system_error(error, std::generic_category(), path_ + ": writing failed");
}

void AtomicFile::write_through(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        ::write(descriptor_, bytes.data(), std::min<std::size_t>(bytes.size(), 1 << 30));
    if (count < 0 && errno != EINTR) report_failure();
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void AtomicFile::write(std::string_view bytes) {
  if (buffer_.size() + bytes.size() > kBufferSize) {
    write_through(buffer_);
    buffer_.clear();
  }
  if (bytes.size() > kBufferSize) return write_through(bytes);
  buffer_ += bytes;
}

void AtomicFile::sync() {
  if (descriptor_ < 0) return;
  write_through(buffer_);
  if (!temporary_.empty() && fsync(descriptor_) != 0 && errno != EINVAL) report_failure();
  if (close(std::exchange(descriptor_, -1)) != 0) report_failure();
}

void AtomicFile::commit() {
  sync();
  if (temporary_.empty()) return;
  if (rename(temporary_.c_str(), target_.c_str()) != 0) report_failure();
  temporary_.clear();
  // Makes the rename last through a power cut, where the file system can.
  const int folder = open((fs::path(target_).parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

void check_writable(const std::string& path) {
  if (is_special(writable_status(path))) return;  // opening a pipe would wait for its reader
  const AtomicFile trial(path);
}

void write_atomically(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace swarmfac::io
