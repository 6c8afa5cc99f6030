#pragma once

#include <string>

#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/model.hpp"

namespace swarmfac::cli {

/// The model at `path`, with the data's shape. Where both have labels, its rows are put in the
/// data's order. What is amiss is added to data.warnings.
Model read_model_for(const std::string& path, io::TensorFile& data);

}  // namespace swarmfac::cli
