#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "swarmfac/tensor.hpp"

// A plain description of commands and flags. Only command_line.cpp sees the parsing library.

namespace swarmfac::cli {

struct Flag {
  std::string name;        ///< without the dashes, as in "target-error"
  std::string value_name;  ///< as in "FILE"; empty for a switch
  std::string help;
  std::string group = "Options";  ///< its heading in the help text
  bool required = false;
  bool repeatable = false;
  bool negatable = false;  ///< a switch that is also spelt --no-NAME
};

/// A required positional argument.
struct Operand {
  std::string name;  ///< in capitals, as in "INPUT"
  std::string help;
  bool repeatable = false;  ///< it takes all the remaining words, so it must come last
};

/// What the user gave, by the names of flags and operands. A switch has the text "true" or "false".
/// The typed readers throw InputError, naming the flag.
class Arguments {
 public:
  void add(const std::string& name, std::string value);
  void remove(const std::string& name) { values_.erase(name); }

  [[nodiscard]] bool has(std::string_view name) const;
  /// Whether a switch is on.
  [[nodiscard]] bool enabled(std::string_view name) const;
  /// The value, or empty text if none was given.
  [[nodiscard]] std::string text(std::string_view name) const;
  /// Every value of a repeatable flag or operand.
  [[nodiscard]] std::vector<std::string> all(std::string_view name) const;
  [[nodiscard]] std::optional<int> integer(std::string_view name) const;
  [[nodiscard]] std::optional<std::uint64_t> natural(std::string_view name) const;
  [[nodiscard]] std::optional<double> real(std::string_view name) const;
  /// Lengths between commas, as in "198,100,100".
  [[nodiscard]] std::optional<Shape> shape(std::string_view name) const;

 private:
  std::map<std::string, std::vector<std::string>, std::less<>> values_;
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<Operand> operands;
  std::vector<Flag> flags;
  /// Command lines for the help text, without the program's name.
  std::vector<std::string> examples;
  /// Throws InputError for exit status 2, and anything else for exit status 1.
  std::function<void(const Arguments&)> run;
};

struct Program {
  std::string name;
  std::string summary;
  std::vector<Command> commands;
  /// False on all MPI ranks but one, so that help and errors appear once.
  bool speaks = true;
};

/// Runs the command that the words ask for, reports any error, and returns the exit status.
int run(const Program& program, int argc, const char* const* argv);

/// The lists, one after another.
template <class T>
std::vector<T> join(std::initializer_list<std::vector<T>> lists) {
  std::vector<T> joined;
  for (const auto& list : lists) joined.insert(joined.end(), list.begin(), list.end());
  return joined;
}

/// The pieces between separators, empty ones included.
std::vector<std::string_view> split(std::string_view text, char separator);

/// Reads all of `text` as a number, or throws InputError naming `flag`.
double parse_real(std::string_view flag, std::string_view text);

}  // namespace swarmfac::cli
