#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "io/src/bytes/input.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// The header that describes `data`, if one lies beside it.
std::optional<std::filesystem::path> envi_header_of(const std::filesystem::path& data);

/// The values that belong to `header`, if they lie beside it.
std::optional<std::filesystem::path> envi_data_of(const std::filesystem::path& header);

/// The cube as lines x samples x bands.
TensorFile read_envi_cube(std::string_view header, Input data);

}  // namespace swarmfac::io
