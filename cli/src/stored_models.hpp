#pragma once

#include <string>

#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::cli {

/// The model at `path`, with the data's shape. Where both have labels, its rows are put in the
/// data's order. What is amiss is added to data.warnings. `options` are as for align_to_data().
io::ModelFile read_model_for(const std::string& path, io::TensorFile& data,
                             const Options& options = {});

}  // namespace swarmfac::cli
