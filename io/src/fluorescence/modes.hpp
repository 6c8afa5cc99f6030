#pragma once

#include "swarmfac/io/fluorescence.hpp"

namespace swarmfac::io {

inline constexpr const char* kEmission = "emission";
inline constexpr const char* kExcitation = "excitation";

/// fluorescence_modes(), or else an InputError which says that `purpose` needs them.
FluorescenceModes require_fluorescence_modes(const Labels& labels, const char* purpose);

}  // namespace swarmfac::io
