#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "swarmfac/options.hpp"

// The options by name. The command line, the C interface, Python, model files and checkpoints all
// read this one table.

namespace swarmfac {

enum class OptionKind { flag, integer, real, choice, text, integer_list, real_list };

struct OptionInfo {
  std::string_view name;  ///< as in "target_error"; the command line spells it --target-error
  OptionKind kind;
  std::string_view group;  ///< a heading for help text
  std::string_view help;
  std::vector<std::string_view> choices;  ///< for OptionKind::choice
  /// False for options that only limit, place or observe a run, which may change on resuming.
  bool shapes_search = true;
};

/// Set options in this order: "preset" comes first, so that the others override it.
std::span<const OptionInfo> option_table();

/// Sets an option from text: a number, a choice, "true" or "false", or numbers between commas.
/// Empty text unsets an optional value or a list. Throws InputError for a bad name or value.
void set_option(Options& options, std::string_view name, std::string_view text);

/// The text that set_option() turns into the present value, exactly. It is empty for an unset
/// value and for "preset", which is an action and not a field.
std::string get_option(const Options& options, std::string_view name);

}  // namespace swarmfac
