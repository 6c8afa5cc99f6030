#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/src/bytes/words.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

inline constexpr std::string_view kFrosttFormat = "FROSTT text";

/// Reads the remaining lines as entries. An empty `shape` is taken from the largest indices.
SparseTensor read_coordinates(Lines& lines, const Shape& shape, std::optional<int> index_base,
                              Absent absent, std::vector<std::string>& warnings);

}  // namespace swarmfac::io
