#include "cli/src/solver_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "swarmfac/error.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::cli {
namespace {

std::string flag_name(std::string_view option) {
  std::string name(option);
  std::replace(name.begin(), name.end(), '_', '-');
  return name;
}

std::string value_name(const OptionInfo& info) {
  switch (info.kind) {
    case OptionKind::integer:
      return "N";
    case OptionKind::real:
      return "X";
    case OptionKind::choice:
      return "NAME";
    case OptionKind::text:
      return info.name == "loss" ? "NAME" : info.name == "memory" ? "SIZE" : "FILE";
    case OptionKind::integer_list:
      return "N,...";
    case OptionKind::real_list:
      return "X,...";
    case OptionKind::flag:
      break;
  }
  return "";
}

std::string help_text(const OptionInfo& info) {
  std::string help(info.help);
  if (help.ends_with('.')) help.pop_back();
  for (const std::string_view& choice : info.choices) {
    help.append(&choice == info.choices.data() ? ". One of: " : ", ").append(choice);
  }
  const std::string preset = get_option(Options(), info.name);
  if (!preset.empty() && info.name != "rank") help += fmt::format(" (default: {})", preset);
  return help;
}

}  // namespace

std::vector<Flag> solver_flags(const std::vector<std::string_view>& omitted) {
  std::vector<Flag> flags;
  for (const OptionInfo& info : option_table()) {
    if (std::ranges::find(omitted, info.name) != omitted.end()) continue;
    flags.push_back({.name = flag_name(info.name),
                     .value_name = value_name(info),
                     .help = help_text(info),
                     .group = std::string(info.group),
                     .negatable = info.kind == OptionKind::flag});
  }
  return flags;
}

Flag normalise_flag() {
  return {"normalise", "MODE",
          "Give this mode's slices equal norm for the fit, and undo that in the model", "Input"};
}

Flag model_loss_flag() {
  return {"loss", "NAME", "As for fit (default: the model's own, or squared if it names none)"};
}

Options solver_options(const Arguments& arguments, Options base) {
  naming_flags([&] {
    for (const OptionInfo& info : option_table()) {
      const std::string flag = flag_name(info.name);
      if (arguments.has(flag)) set_option(base, info.name, arguments.text(flag));
    }
  });
  return base;
}

// A message starts with the option at fault. Further on, only a name with an underscore is surely
// an option and not a plain word.
std::string with_flags(std::string_view message) {
  std::string text;
  for (const std::string_view word : split(message, ' ')) {
    const std::string_view name = word.substr(0, word.find_first_of(",:;"));
    const bool is_option =
        (text.empty() || name.find('_') != std::string_view::npos) &&
        (name == normalise_flag().name || name == "entry_weights" || name == "uncertainty" ||
         std::ranges::any_of(option_table(), [&](const auto& info) { return info.name == name; }));
    text.append(text.empty() ? "" : " ").append(is_option ? "--" + flag_name(word) : word);
  }
  return text;
}

}  // namespace swarmfac::cli
