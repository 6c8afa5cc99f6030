#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

#include "io/src/content.hpp"

namespace swarmfac::io::fuzz {

/// A parser may refuse its input with InputError. Any other exception is a finding.
void attempt(const std::function<void()>& parse);

/// Reads the content as a tensor and as a model, and aborts if a result is not sound.
void read_all(const Content& content, const ReadOptions& options = {});

/// Also reads the entries that read_all() would not choose.
void read_every_entry(const Archive& archive);

inline std::string bytes_of(const std::uint8_t* data, std::size_t size) {
  return {data, data + size};
}

}  // namespace swarmfac::io::fuzz
