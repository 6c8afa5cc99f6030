#pragma once

#include "core/src/objective/domain.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::detail {

/// A per-mode list's value for one mode.
double per_mode(const std::vector<double>& values, std::size_t mode, double otherwise);

/// Each mode's set, in the user's units.
std::vector<ModeSet> mode_sets(const Options& options, std::size_t order);

}  // namespace swarmfac::detail
