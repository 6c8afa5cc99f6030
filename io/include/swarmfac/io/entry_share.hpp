#pragma once

#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// The entries in one of several equal stretches of a FROSTT file, for processes that read it
/// between them. The shape and the first index are known only once all stretches have been read.
class EntryShare {
 public:
  /// Reads the lines that begin in stretch `index` of `count`, and little else. None unless the
  /// file is uncompressed FROSTT text, with options that keep it sparse.
  static std::optional<EntryShare> read(const std::filesystem::path& path,
                                        const ReadOptions& options, std::size_t index,
                                        std::size_t count);

  /// What this stretch shows of the whole file, in kFindings numbers.
  static constexpr std::size_t kFindings = kMaxOrder + 3;
  [[nodiscard]] Shape findings() const;

  /// Given the largest of each finding over all stretches: these entries in the whole tensor.
  [[nodiscard]] TensorFile finish(const Shape& largest) &&;

 private:
  std::filesystem::path path_;
  ReadOptions options_;
  TensorFile file_;  ///< with the indices as they are written
  bool has_zero_index_ = false;
};

}  // namespace swarmfac::io
