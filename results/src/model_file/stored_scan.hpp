#pragma once

#include "swarmfac/analysis/scan.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::results {

/// The fit at one rank, with the whole scan's record as the text `scan`.
io::ModelFile to_model_file(const analysis::Scan& scan, int rank, Options options,
                            const io::Labels& labels);

}  // namespace swarmfac::results
