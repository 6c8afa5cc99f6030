#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/src/arrays/stored_array.hpp"
#include "io/src/bytes/source.hpp"
#include "swarmfac/io/tensor_file.hpp"

/// Files or sheets that each hold one sample.
namespace swarmfac::io {

struct Candidate {
  std::string place;  ///< for messages
  std::string label;
  std::function<Source()> open;
};

struct Sample {
  std::string place;
  std::string label;
  TensorFile file;
  /// Set if the values were dropped. It throws InputError if the file has changed.
  std::function<TensorFile()> read_again{};
};

/// Reads the candidates, and returns those of the commonest kind, at least one. The others get a
/// warning. A file that is in the samples' format and cannot be read is an error, not a stray.
std::vector<Sample> read_samples(const std::vector<Candidate>& candidates,
                                 const ReadOptions& options, std::vector<std::string>& warnings,
                                 bool drops_values = false);

/// Joins samples of one order along a new mode 0. Their own warnings follow `warnings`.
TensorFile stack_samples(std::vector<Sample> samples, std::vector<std::string> warnings);

/// The same for samples whose values were dropped, unless the stack is sparse. Each is read again
/// for every slab that meets it. `about` gets the rest.
std::optional<StoredArray> stack_as_slabs(std::vector<Sample> samples,
                                          std::vector<std::string> warnings, TensorFile& about);

/// That for files and folders.
std::optional<StoredArray> stack_as_slabs(const std::vector<std::filesystem::path>& paths,
                                          const ReadOptions& options, TensorFile& about);

}  // namespace swarmfac::io
