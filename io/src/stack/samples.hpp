#pragma once

#include <functional>
#include <string>
#include <vector>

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
};

/// Reads the candidates, and returns those of the commonest kind, at least one. The others get a
/// warning. A file that is in the samples' format and cannot be read is an error, not a stray.
std::vector<Sample> read_samples(const std::vector<Candidate>& candidates,
                                 const ReadOptions& options, std::vector<std::string>& warnings);

/// Joins samples of one order along a new mode 0. Their own warnings follow `warnings`.
TensorFile stack_samples(std::vector<Sample> samples, std::vector<std::string> warnings);

}  // namespace swarmfac::io
