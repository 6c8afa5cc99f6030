#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

#include "io/src/formats.hpp"

namespace swarmfac::io::fuzz {

/// A parser may refuse its input with InputError. Any other exception is a finding.
void attempt(const std::function<void()>& parse);

/// Aborts if the result is not sound.
void check(const TensorFile& file);

/// Reads the source as a tensor and as a model if the table of formats gives it to one of these.
/// Other files would fuzz libraries.
void read_if(const std::vector<Format>& formats, const Source& source,
             const ReadOptions& options = {});

/// Also those that no option would choose.
void read_every_entry(const Archive& archive);

inline Source source_of(const std::uint8_t* data, std::size_t size) {
  return Source(Input(std::string(data, data + size)));
}

}  // namespace swarmfac::io::fuzz
