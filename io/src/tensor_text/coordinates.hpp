#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/src/bytes/words.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

inline constexpr std::string_view kFrosttFormat = "FROSTT text";

/// A grid of counts has the same content as a list of entries, and the name shows what was meant.
inline bool is_named_tns(const std::filesystem::path& path) {
  return path.extension() == ".tns" || path.stem().extension() == ".tns";
}

/// Reads the remaining lines as entries. An empty `shape` is taken from the largest indices.
SparseTensor read_coordinates(Lines& lines, const Shape& shape, std::optional<int> index_base,
                              Absent absent, std::vector<std::string>& warnings);

}  // namespace swarmfac::io
