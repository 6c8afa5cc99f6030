#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/src/command.hpp"
#include "swarmfac/results/json.hpp"
#include "swarmfac/summary.hpp"

// Results go to stdout; progress, warnings and errors to stderr. Text from files may hold control
// characters, which are shown as '?'.

namespace swarmfac::cli {

/// --json
Flag json_flag();

/// One line of a report on stdout: a name, and its value in the next column.
void print_row(std::string_view name, std::string_view value);

/// One object on stdout.
void print_json(const results::Json::Members& members);

/// The row that gives a loss and its value. `weighting` is as from results::weighting_of().
void print_loss(const Loss& loss, double value, const std::optional<std::string>& weighting);

/// The rows that describe how a fit went.
void print_summary(const Summary& summary, const std::optional<std::string>& weighting);

/// As in "3.2, 1.5, 0.02".
std::string to_text(const std::vector<double>& numbers);

/// A line on stderr. A failure to write it is ignored.
void tell(std::string_view message);

void warn(const std::vector<std::string>& warnings);

/// --progress and --no-progress
Flag progress_flag();

/// On a terminal, one line that is rewritten and finally erased. Elsewhere nothing, or with
/// --progress a line for each update.
class Progress {
 public:
  explicit Progress(const Arguments& arguments);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  [[nodiscard]] bool enabled() const { return enabled_; }
  void show(std::string_view line);
  void show(const RoundRecord& record);

 private:
  bool in_place_;
  bool enabled_;
  bool shown_ = false;
};

}  // namespace swarmfac::cli
