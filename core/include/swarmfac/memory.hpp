#pragma once

#include <string_view>

namespace swarmfac {

/// The bytes that this process may hold: the least of physical memory, its control group's limit
/// and its address-space limit.
double memory_capacity();

/// Throws InputError, naming `what` and the estimate, if `bytes` is more than memory_capacity().
void require_memory(double bytes, std::string_view what);

}  // namespace swarmfac
