#pragma once

#include <optional>
#include <string>

#include "swarmfac/io/model_file.hpp"
#include "swarmfac/options.hpp"

// What a model file says of how its fit measured the misfit.

namespace swarmfac::results {

/// "uncertainty" or "entry_weights", as Python's keywords are, if the options have weights. A model
/// file keeps it as the text `weighting`; the weights themselves are not stored.
std::optional<std::string> weighting_of(const Options& options);
std::optional<std::string> weighting_of(const io::ModelFile& file);

/// The defaults, for a file that has none.
Options stored_options(const io::ModelFile& file);

}  // namespace swarmfac::results
