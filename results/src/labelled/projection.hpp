#pragma once

#include "swarmfac/analysis/project.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::results {

/// project() for a stored model and labelled data. Rows are matched by label, and `file` becomes
/// the model with the new samples and their labels. `options` build on inherited_options().
analysis::Projection project_stored(const TensorView& tensor, io::Labels labels,
                                    io::ModelFile& file, int mode, const Options& options);

}  // namespace swarmfac::results
