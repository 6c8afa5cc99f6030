#pragma once

#include <string>
#include <vector>

#include "cli/src/command.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::cli {

/// The flags that say how to read a tensor and its mask.
std::vector<Flag> input_flags();

/// Reads the tensor at `path` as those flags say. The caller shows its warnings.
io::TensorFile load_tensor(const std::string& path, const Arguments& arguments);

/// The model at `path`, which must have the data's shape. Where both have labels, its rows are put
/// in the data's order. What is amiss is added to data.warnings.
Model load_model_for(const std::string& path, io::TensorFile& data);

}  // namespace swarmfac::cli
