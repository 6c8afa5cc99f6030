#pragma once

#include <filesystem>

#include "io/src/fail.hpp"

namespace swarmfac::io {

/// A file's size and time of change, by which a later change shows.
class FileStamp {
 public:
  explicit FileStamp(std::filesystem::path path) : path_(std::move(path)) {
    path_ = std::filesystem::absolute(path_, error_);
    if (!error_) size_ = std::filesystem::file_size(path_, error_);
    if (!error_) time_ = std::filesystem::last_write_time(path_, error_);
  }

  /// Calls `read`. If the file is no longer as it was, that is the error, whatever `read` threw.
  template <class Read>
  void guard(const Read& read) const {
    try {
      read();
    } catch (const InputError&) {
      check();
      throw;
    }
    check();
  }

 private:
  void check() const {
    const FileStamp now(path_);
    if (now.error_) fail("it can no longer be read: {}", now.error_.message());
    if (now.size_ != size_ || now.time_ != time_) fail("it changed while it was in use");
  }

  std::filesystem::path path_;
  std::error_code error_;
  std::uintmax_t size_ = 0;
  std::filesystem::file_time_type time_;
};

}  // namespace swarmfac::io
