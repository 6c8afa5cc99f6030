#pragma once

#include "swarmfac/analysis/compare.hpp"
#include "swarmfac/analysis/project.hpp"
#include "swarmfac/analysis/scan.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/results/json.hpp"

// What --json prints, model files keep and Python reads. Add names, and never change one.

namespace swarmfac::analysis {

results::Json::Members to_members(const Comparison& comparison);
results::Json::Members to_members(const Diagnostics& diagnostics);
results::Json::Members to_members(const Projection& projection);
results::Json::Members to_members(const Scan& scan);

/// The fit at one rank, with the whole scan's record as the text `scan`.
io::ModelFile to_model_file(const Scan& scan, int rank, Options options, const io::Labels& labels);

/// project() for a stored model and labelled data. Rows are matched by label, and `file` becomes
/// the model with the new samples and their labels.
Projection project_stored(const TensorView& tensor, io::Labels labels, io::ModelFile& file,
                          int mode, const Options& options);

}  // namespace swarmfac::analysis
