#pragma once

#include <optional>
#include <string>
#include <vector>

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

/// What diagnose and project take from a model: its loss, and its free, unimodal and smooth modes.
/// A model without options is free in all modes if it has any negative value.
Options inherited_options(const io::ModelFile& file);

/// Warns if the model's fit had weights, and these options have none.
std::vector<std::string> weighting_warnings(const io::ModelFile& file, const Options& options);

}  // namespace swarmfac::results
