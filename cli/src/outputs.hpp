#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "cli/src/command.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::cli {

using Paths = std::vector<std::filesystem::path>;

/// --out, for a model. It may be repeated.
Flag model_out_flag(bool required = false);

/// The values of these flags and operands, for those that were given.
Paths paths_in(const Arguments& arguments, const std::vector<std::string>& names);

/// The files that a model of this order, saved under each of `names`, takes up.
Paths model_paths(const std::vector<std::string>& names, std::size_t order);

/// Throws InputError unless every output can be written, is no input, and is named only once.
void check_outputs(const Paths& outputs, const Paths& inputs);

/// Saves under each name, in the format of its extension. If one fails the rest are still tried.
void save_model(
    const std::vector<std::string>& names, const io::ModelFile& file,
    const std::function<io::ModelFormat(const std::string&)>& format_of = io::model_format_for);

}  // namespace swarmfac::cli
