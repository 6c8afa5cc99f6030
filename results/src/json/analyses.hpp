#pragma once

#include "swarmfac/analysis/compare.hpp"
#include "swarmfac/analysis/project.hpp"
#include "swarmfac/analysis/scan.hpp"
#include "swarmfac/results/json.hpp"

// What --json prints, model files keep and Python reads. Add names, and never change one.

namespace swarmfac::results {

Json::Members to_members(const analysis::Comparison& comparison);
Json::Members to_members(const analysis::Diagnostics& diagnostics);
Json::Members to_members(const analysis::Projection& projection);
Json::Members to_members(const analysis::Scan& scan);

}  // namespace swarmfac::results
