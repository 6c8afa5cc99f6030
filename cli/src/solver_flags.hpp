#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "cli/src/command.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::cli {

/// A flag for each option in the table, but for those in `omitted`, named as in "fixed_modes".
std::vector<Flag> solver_flags(const std::vector<std::string_view>& omitted = {});

/// `base`, with the options that the user gave. They are not yet validated as a whole.
Options solver_options(const Arguments& arguments, Options base = {});

/// Runs `step`. If it throws InputError, options in the message are respelt as their flags.
void naming_flags(const std::function<void()>& step);

}  // namespace swarmfac::cli
