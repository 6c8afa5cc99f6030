#pragma once

#include "core/src/objective/domain.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::detail {

/// A per-mode list's value for one mode.
double per_mode(const std::vector<double>& values, std::size_t mode, double otherwise);

/// Each mode's set, in the user's units.
std::vector<ModeSet> mode_sets(const Options& options, std::size_t order);

/// The modes in which the fixed components keep their columns. None if there are no such
/// components.
std::vector<std::size_t> holding_modes(const Options& options, std::size_t order);

/// The components of a start that a fit takes, in their places: all, or else the fixed ones and the
/// strongest others.
std::vector<std::size_t> taken_components(const Options& options, const Model& start,
                                          bool is_first);

}  // namespace swarmfac::detail
