#pragma once

#include "cli/src/terminal.hpp"
#include "swarmfac/fit.hpp"
#include "swarmfac/io/slab_file.hpp"

namespace swarmfac::cli {

/// The input of a fit, if it is too large to hold and can be streamed. Throws InputError if it must
/// be, and a flag rules that out.
std::optional<io::SlabFile> open_if_streamed(const Arguments& arguments, Options options);

/// Throws InputError, with what to do about it, if a dense tensor that was read whole exceeds
/// --memory.
void check_held(const io::TensorFile& data, const Options& options);

/// The fit, with its passes and rounds shown as they go by.
Result fit_streamed(const SlabSource& tensor, Options options, Progress& progress);

}  // namespace swarmfac::cli
