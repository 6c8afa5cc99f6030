#pragma once

#include <string>
#include <string_view>

#include "swarmfac/options.hpp"

namespace swarmfac::detail {

/// Options::memory, or less where the machine allows less.
double memory_cap(const Options& options);

/// As the option is written, in powers of 1024: "1.5G".
std::string size_text(double bytes);

/// Throws InputError, naming `what` and the estimate, if `bytes` is more than memory_cap().
void require_within_cap(double bytes, const Options& options, std::string_view what);

}  // namespace swarmfac::detail
