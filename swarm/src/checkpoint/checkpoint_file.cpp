#include "swarm/src/checkpoint/checkpoint_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <utility>

#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

namespace fs = std::filesystem;

std::error_code last_error() { return {errno, std::generic_category()}; }

/// Unlike canonical(), it also follows a link to a file that does not exist yet.
fs::path follow_links(fs::path path) {
  constexpr int kMostLinks = 40;
  for (int hop = 0; hop < kMostLinks && fs::is_symlink(path); ++hop) {
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

std::error_code write_and_sync(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return last_error();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return ::fsync(descriptor) == 0 || errno == EINVAL ? std::error_code() : last_error();
}

/// Makes a rename outlast a power cut, where the file system allows it.
void sync_folder(const fs::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  ::fsync(descriptor);
  ::close(descriptor);
}

}  // namespace

CheckpointFile::CheckpointFile(std::string name) : name_(std::move(name)) {
  try {
    target_ = follow_links(fs::absolute(name_));
    if (!target_.has_filename() || (fs::exists(target_) && !fs::is_regular_file(target_))) {
      refuse("a checkpoint must be a regular file");
    }
  } catch (const fs::filesystem_error& error) {
    refuse(error.code().message());
  }
  partial_ =
      target_.parent_path() / fmt::format(".{}.swarmfac-partial", target_.filename().string());
  if (const int descriptor = create_partial(); descriptor >= 0) {
    ::close(descriptor);
    ::unlink(partial_.c_str());
  } else if (errno != ENOSPC && errno != EDQUOT) {  // a full disk may have room again later
    refuse("a checkpoint cannot be written there: " + last_error().message());
  }
}

void CheckpointFile::refuse(std::string_view why) const {
  throw InputError(fmt::format("{}: {}", name_, why));
}

int CheckpointFile::create_partial() const {
  ::unlink(partial_.c_str());
  return ::open(partial_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

bool CheckpointFile::exists() const {
  std::error_code ignored;
  return fs::exists(target_, ignored);
}

std::optional<std::string> CheckpointFile::read(std::size_t most) const {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(target_, error);
  if (error == std::errc::no_such_file_or_directory) return std::nullopt;
  if (error) refuse("it cannot be read: " + error.message());
  std::string bytes(std::min<std::uintmax_t>(size, most), '\0');
  std::ifstream file(target_, std::ios::binary);
  if (!file.read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) {
    refuse("it cannot be read: " + last_error().message());
  }
  return bytes;
}

void CheckpointFile::replace(std::string_view bytes) const {
  const int descriptor = create_partial();
  if (descriptor < 0) throw std::system_error(last_error());
  std::error_code ignored;
  if (const fs::file_status old = fs::status(target_, ignored); fs::exists(old)) {
    fs::permissions(partial_, old.permissions(), ignored);
  }
  std::error_code error = write_and_sync(descriptor, bytes);
  if (::close(descriptor) != 0 && !error) error = last_error();
  if (!error) fs::rename(partial_, target_, error);
  if (error) {
    ::unlink(partial_.c_str());
    throw std::system_error(error);
  }
  sync_folder(target_.parent_path());
}

}  // namespace swarmfac::detail
