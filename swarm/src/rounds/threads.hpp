#pragma once

#include <functional>

#include "core/src/runtime/crew.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::detail {

/// Calls `body` on this thread, with the crew that the options ask for.
void with_threads(const Options& options, const std::function<void(Crew&)>& body);

}  // namespace swarmfac::detail
