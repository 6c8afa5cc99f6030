#pragma once

#include <string>
#include <string_view>

namespace swarmfac::io {

/// A file that takes the place of its target on commit(), and is removed otherwise. A target that
/// is a device or a pipe cannot be replaced, and is written directly.
class AtomicFile {
 public:
  explicit AtomicFile(std::string path);
  AtomicFile(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  /// Gets all to the disk. After it, commit() needs no more space.
  void sync();
  void commit();

  /// For a library that writes by name. Empty if the target is written directly.
  [[nodiscard]] const std::string& temporary() const { return temporary_; }

 private:
  void write_through(std::string_view bytes);
  [[noreturn]] void report_failure() const;

  std::string path_;
  std::string target_;  ///< where symbolic links lead
  std::string temporary_;
  std::string buffer_;
  int descriptor_ = -1;
};

/// Throws InputError unless a file can be written at `path`. It leaves nothing behind.
void check_writable(const std::string& path);

}  // namespace swarmfac::io
