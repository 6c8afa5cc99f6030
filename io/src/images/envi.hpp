#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "io/src/arrays/stored_array.hpp"
#include "io/src/bytes/source.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// The header that describes `data`, if one lies beside it.
std::optional<std::filesystem::path> envi_header_of(const std::filesystem::path& data);

/// The values that belong to `header`, if they lie beside it.
std::optional<std::filesystem::path> envi_data_of(const std::filesystem::path& header);

/// The cube as lines x samples x bands.
TensorFile read_envi_cube(std::string_view header, Input data);

/// The same a slab at a time, from either file, unless it is compressed. `about` gets the rest.
std::optional<StoredArray> envi_slabs(const Source& source, TensorFile& about);

}  // namespace swarmfac::io
