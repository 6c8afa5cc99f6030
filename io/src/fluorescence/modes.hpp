#pragma once

#include "swarmfac/io/fluorescence.hpp"

namespace swarmfac::io {

inline constexpr const char* kEmission = "emission";
inline constexpr const char* kExcitation = "excitation";

/// Whether it could be one of light, in nanometres.
inline bool is_wavelength(double number) { return number >= 150 && number <= 2000; }

/// fluorescence_modes(), or else an InputError which says that `purpose` needs them.
FluorescenceModes require_fluorescence_modes(const Labels& labels, const char* purpose);

}  // namespace swarmfac::io
