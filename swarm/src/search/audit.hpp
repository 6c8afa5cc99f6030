#pragma once

#include <optional>

#include "swarm/src/search/budget.hpp"

namespace swarmfac::detail {

/// A filling can draw every descent to its anchor's minimum, however wide a better one is on the
/// observed entries. So before a fit on one is called confident, new starts descend on the tensor
/// itself. Returns the best, if it is clearly below the champion, which must be at rest.
std::optional<Buffer> audit_filling(const Problem& problem, const SwarmState& state,
                                    Budget& budget);

}  // namespace swarmfac::detail
