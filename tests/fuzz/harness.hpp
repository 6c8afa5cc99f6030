#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

#include "io/src/formats.hpp"

namespace swarmfac::io::fuzz {

/// A parser may refuse its input with InputError. Any other exception is a finding.
void attempt(const std::function<void()>& parse);

/// Reads the content as a tensor and as a model, and aborts if a result is not sound.
void read_all(const Source& source, const ReadOptions& options = {});

/// Also reads the entries that read_all() would not choose.
void read_every_entry(const Source& source);

inline Source source_of(const std::uint8_t* data, std::size_t size) {
  return Source(Input(std::string(data, data + size)));
}

/// Whether the table of formats gives the source to `format`. Other files would fuzz libraries.
bool is_read_by(const Format& format, const Source& source, const ReadOptions& options = {});

}  // namespace swarmfac::io::fuzz
