#include "cli/src/terminal.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "results/src/text/evidence.hpp"
#include "swarmfac/analysis/normalise.hpp"

namespace swarmfac::cli {
namespace {

constexpr const char* kEraseLine = "\r\033[K";

std::string printable(std::string_view text) {
  std::string shown(text);
  const auto is_control = [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7f; };
  std::replace_if(shown.begin(), shown.end(), is_control, '?');
  return shown;
}

bool stderr_is_terminal() {
  const char* const kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace

Flag json_flag() { return {"json", "", "Print one JSON object instead of text", "Output"}; }

void print_row(std::string_view name, std::string_view value) {
  fmt::print("{:<15} {}\n", printable(name), printable(value));
}

void print_json(const results::Json::Members& members) {
  fmt::print("{}\n", results::Json::object(members).text());
}

void print_loss(const Loss& loss, double value, const std::optional<std::string>& weighting) {
  std::string text = to_string(loss);
  if (weighting) text += weighting == "uncertainty" ? " with uncertainties" : " with weights";
  print_row("loss", std::isnan(value) ? text : fmt::format("{:.6g}, {}", value, text));
}

void print_summary(const Summary& summary, const std::optional<std::string>& weighting) {
  print_row("relative error", fmt::format("{:.6g}", summary.relative_error));
  print_loss(summary.loss, summary.loss_value, weighting);
  const double minimised = analysis::minimised_error(summary);
  if (summary.normalised_mode) {
    print_row("normalised", fmt::format("mode {}, where the fit reached {:.6g}; the error above is "
                                        "on the data as given",
                                        *summary.normalised_mode, minimised));
  }
  if (summary.loss.is_squared() && !weighting &&
      summary.objective > minimised * minimised / 2 * (1 + 1e-6)) {
    print_row("objective", fmt::format("{:.6g} with the penalties", summary.objective));
  }
  print_row("KKT residual", fmt::format("{:.2g}", summary.kkt_residual));
  if (summary.missing_entries > 0) print_row("missing", std::to_string(summary.missing_entries));
  print_row("stopped by", fmt::format("{} after {}", to_string(summary.stop_reason),
                                      counted(summary.rounds, "round")));
  print_row("evidence", results::describe_evidence(summary));
  if (!summary.init_components.empty()) {
    print_row("init components", fmt::format("{}", fmt::join(summary.init_components, ", ")));
  }
  if (summary.restarts > 0) print_row("restarts", std::to_string(summary.restarts));
  if (summary.compressed_shape) print_row("compressed to", to_string(*summary.compressed_shape));
  if (summary.passes > 0) print_row("streamed", fmt::format("in {} passes", summary.passes));
  print_row("time", fmt::format("{:.3g} s on {}, {}", summary.seconds,
                                counted(summary.threads, "thread"), summary.simd_target));
}

std::string to_text(const std::vector<double>& numbers) {
  std::string text;
  for (const double number : numbers)
    text += fmt::format("{}{:.6g}", text.empty() ? "" : ", ", number);
  return text;
}

void tell(std::string_view message) { std::fputs((printable(message) + '\n').c_str(), stderr); }

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) tell("warning: " + warning);
}

Flag progress_flag() {
  return {.name = "progress",
          .value_name = "",
          .help = "Report progress on stderr (default: only on a terminal)",
          .group = "Output",
          .negatable = true};
}

Progress::Progress(const Arguments& arguments)
    : in_place_(stderr_is_terminal()),
      enabled_(arguments.has("progress") ? arguments.enabled("progress") : in_place_) {}

Progress::~Progress() {
  if (shown_) std::fputs(kEraseLine, stderr);
}

void Progress::show(std::string_view line) {
  if (!enabled_) return;
  if (!in_place_) return tell(line);
  std::fputs((kEraseLine + printable(line.substr(0, terminal_width() - 1))).c_str(), stderr);
  shown_ = true;
}

void Progress::show(const RoundRecord& record) {
  show(fmt::format("round {}  error {:.6g}  diversity {:.2g}  {}{:.2f} s", record.round,
                   record.error, record.diversity,
                   record.passes > 0 ? fmt::format("{} passes  ", record.passes) : "",
                   record.seconds));
}

}  // namespace swarmfac::cli
