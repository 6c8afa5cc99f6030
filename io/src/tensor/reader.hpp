#pragma once

#include "io/src/bytes/source.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// read_tensor() for one file, without its name in the messages.
TensorFile tensor_from(const Source& source, const ReadOptions& options);

}  // namespace swarmfac::io
