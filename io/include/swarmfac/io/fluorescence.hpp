#pragma once

#include <cstddef>
#include <optional>

#include "swarmfac/io/labels.hpp"

namespace swarmfac::io {

struct FluorescenceModes {
  std::size_t emission = 0;
  std::size_t excitation = 0;
  bool guessed = false;  ///< the modes' names did not say so
};

/// The two modes labelled with wavelengths whose names start with "emission" and "excitation", or
/// "em" and "ex". Failing that, the last two with labels from 150 to 2000: emission has the longer.
std::optional<FluorescenceModes> fluorescence_modes(const Labels& labels);

}  // namespace swarmfac::io
