#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <cstdio>
#include <new>
#include <optional>

#include "cli/src/command.hpp"
#include "cli/src/spelling.hpp"
#include "cli/src/terminal.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::cli {
namespace {

constexpr int kSuccess = 0;
constexpr int kFailure = 1;
constexpr int kBadInput = 2;
constexpr std::size_t kFlagWidth = 32;
constexpr std::size_t kHelpWidth = 66;

std::string wrapped(std::string text) {
  for (std::size_t line = 0; text.size() - line > kHelpWidth;) {
    const std::size_t space = text.rfind(' ', line + kHelpWidth);
    if (space == std::string::npos || space < line) break;
    text[space] = '\n';
    line = space + 1;
  }
  return text;
}

/// Shows "--name VALUE" in place of CLI11's notes on types and counts.
class HelpFormatter : public CLI::Formatter {
 public:
  HelpFormatter() {
    column_width(kFlagWidth);
    label("SUBCOMMAND", "COMMAND");
    label("Positionals", "Arguments");
  }

  std::string make_option_name(const CLI::Option* option, bool positional) const override {
    if (option->get_fnames().empty()) return Formatter::make_option_name(option, positional);
    return "--[no-]" + option->get_lnames().front();
  }

  std::string make_option_opts(const CLI::Option* option) const override {
    const std::string& value_name = option->get_option_text();
    return value_name.empty() ? "" : " " + value_name;
  }
};

void declare(const Flag& flag, CLI::App& app) {
  std::string names = "--" + flag.name;
  if (flag.negatable) names += ",!--no-" + flag.name;
  CLI::Option* option = nullptr;
  if (flag.value_name.empty()) {
    option = app.add_flag(names)->disable_flag_override();
  } else {
    option = app.add_option(names)->option_text(flag.value_name);
  }
  option->description(wrapped(flag.help + (flag.required ? " (required)" : "")))
      ->group(flag.group)
      ->required(flag.required)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

std::string example_lines(const Program& program, const std::vector<std::string>& examples) {
  std::string text = "Examples:";
  for (const std::string& example : examples)
    text += fmt::format("\n  {} {}", program.name, example);
  return text;
}

void declare(const Program& program, CLI::App& app) {
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_help_flag("-h,--help", "Show this help");
  app.set_version_flag("--version", program.name + " " SWARMFAC_VERSION, "Show the version");
  app.require_subcommand(0, 1);
  std::vector<std::string> examples;
  for (const Command& command : program.commands) {
    CLI::App& sub = *app.add_subcommand(command.name, command.summary)->group("Commands");
    for (const Operand& operand : command.operands) {
      CLI::Option& option = *sub.add_option(operand.name);
      option.description(wrapped(operand.help))->required();
      if (operand.repeatable) option.expected(1, -1)->allow_extra_args();
    }
    for (const Flag& flag : command.flags) declare(flag, sub);
    if (command.examples.empty()) continue;
    sub.footer(example_lines(program, command.examples));
    examples.push_back(command.examples.front());
  }
  app.footer(fmt::format("{}\n\n'{} COMMAND --help' lists a command's flags.",
                         example_lines(program, examples), program.name));
}

Arguments collect(const Command& command, const CLI::App& app) {
  Arguments arguments;
  for (const Operand& operand : command.operands) {
    for (const std::string& value : app.get_option(operand.name)->results()) {
      arguments.add(operand.name, value);
    }
  }
  for (const Flag& flag : command.flags) {
    for (const std::string& value : app.get_option("--" + flag.name)->results()) {
      if (value.empty() || value.starts_with("--")) {
        throw InputError(fmt::format("--{} needs a value: {}", flag.name, flag.value_name));
      }
      if (!flag.repeatable) arguments.remove(flag.name);
      arguments.add(flag.name, value);
    }
  }
  return arguments;
}

/// Suggests a flag of the chosen command, or else a command.
std::string unexpected(const std::string& word, const Program& program, const CLI::App& app) {
  std::vector<std::string> names;
  for (const Command& command : program.commands) {
    if (app.get_subcommands().empty()) names.push_back(command.name);
    if (!app.got_subcommand(command.name)) continue;
    for (const Flag& flag : command.flags) names.push_back("--" + flag.name);
  }
  const auto meant = likely_meant(word.substr(0, word.find('=')), names);
  return fmt::format("'{}' was not expected{}", word,
                     meant ? "; did you mean '" + *meant + "'?" : "");
}

struct Request {
  const Command* command;
  Arguments arguments;
};

/// Empty if the help or the version was asked for. The parser ends here, so that the command reuses
/// its memory: fresh pages would cost a small fit a quarter of its time.
std::optional<Request> parse(const Program& program, int argc, const char* const* argv) {
  CLI::App app(program.summary, program.name);
  declare(program, app);
  const auto misuse = [&](const std::string& what) {
    const auto chosen = app.get_subcommands();
    return InputError(fmt::format("{} (see '{} {}--help')", what, program.name,
                                  chosen.empty() ? "" : chosen.front()->get_name() + " "));
  };
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    if (program.speaks) app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    // A misspelt flag explains more than the missing one that it was meant to be.
    const std::vector<std::string> unknown = app.remaining(true);
    throw misuse(unknown.empty() ? error.what() : unexpected(unknown.front(), program, app));
  }
  for (const Command& command : program.commands) {
    if (app.got_subcommand(command.name)) {
      return Request{&command, collect(command, *app.get_subcommand(command.name))};
    }
  }
  throw misuse("a command is needed");
}

}  // namespace

int run(const Program& program, int argc, const char* const* argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a write past the size limit then fails like any other
  const auto report = [&](int status, const char* message) {
    if (program.speaks) tell(fmt::format("{}: {}", program.name, message));
    return status;
  };
  try {
    if (const auto request = parse(program, argc, argv)) request->command->run(request->arguments);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      return report(kFailure, "the standard output could not be written");
    }
    return kSuccess;
  } catch (const InputError& error) {
    return report(kBadInput, error.what());
  } catch (const std::bad_alloc&) {
    return report(kFailure, "out of memory");
  } catch (const std::exception& error) {
    return report(kFailure, error.what());
  }
}

}  // namespace swarmfac::cli
