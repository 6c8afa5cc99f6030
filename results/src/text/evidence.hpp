#pragma once

#include <string>

#include "swarmfac/analysis/scan.hpp"

// How far a search can be trusted, in plain words. Options are spelt as flags.

namespace swarmfac::results {

/// Whether the fit is confirmed as the best, and if not, what to raise.
std::string describe_evidence(const Summary& summary);

/// The ranks whose fit is not confirmed, and what to raise. Empty if there are none.
std::string describe_evidence(const analysis::Scan& scan);

}  // namespace swarmfac::results
