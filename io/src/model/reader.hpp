#pragma once

#include "io/src/bytes/source.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::io {

/// read_model(), without the file's name in the messages.
ModelFile model_from(const Source& source);

}  // namespace swarmfac::io
