#pragma once

#include <string>

#include "swarmfac/io/model_file.hpp"

namespace swarmfac::io {

/// The text that the OpenFluor database takes, with the fields that only the user knows left empty.
std::string openfluor_text(const ModelFile& file, const std::string& name);

}  // namespace swarmfac::io
