#pragma once

#include <string>
#include <vector>

#include "swarmfac/io/model_file.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::results {

/// Gives the model the rows that `wanted` names, in that order, in each mode where both have labels
/// and that is not in `skipped`. Returns a warning for each mode whose labels the model lacks.
/// Throws InputError if the two name the same modes in another order.
std::vector<std::string> align_labels(io::ModelFile& file, const io::Labels& wanted,
                                      const std::vector<int>& skipped = {});

/// align_labels(), after which the model must have the data's shape. If one mode differs, the
/// InputError points to project. For the first start of a fit, `options` are that fit's: with fixed
/// components, only the modes in which they are held must match.
std::vector<std::string> align_to_data(io::ModelFile& file, const Shape& shape,
                                       const io::Labels& labels, const Options& options = {});

}  // namespace swarmfac::results
