#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/src/command.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::cli {

/// A flag for each option in the table, but for those in `omitted`, named as in "fixed_modes".
std::vector<Flag> solver_flags(const std::vector<std::string_view>& omitted = {});

/// --normalise, for analysis::Normalisation.
Flag normalise_flag();

/// --loss, for a command that takes a model's own by default.
Flag model_loss_flag();

/// `base`, with the options that the user gave. They are not yet validated as a whole.
Options solver_options(const Arguments& arguments, Options base = {});

/// The message, with options respelt as their flags.
std::string with_flags(std::string_view message);

/// Returns what `step` does. If it throws InputError, the message is given with_flags().
auto naming_flags(const auto& step) {
  try {
    return step();
  } catch (const InputError& error) {
    throw InputError(with_flags(error.what()));
  }
}

}  // namespace swarmfac::cli
