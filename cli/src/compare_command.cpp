#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/src/commands.hpp"
#include "cli/src/solver_flags.hpp"
#include "cli/src/table.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/json/analyses.hpp"
#include "results/src/labelled/alignment.hpp"

namespace swarmfac::cli {
namespace {

void print_comparison(const analysis::Comparison& comparison) {
  print_row("factor match", fmt::format("{:.6f}", comparison.factor_match_score));
  const auto print_unmatched = [](const char* name, const std::vector<std::size_t>& components) {
    if (!components.empty()) print_row(name, fmt::format("{}", fmt::join(components, ", ")));
  };
  print_unmatched("only in A", comparison.unmatched_a);
  print_unmatched("only in B", comparison.unmatched_b);
  Table table{{"A", "B", "score"}};
  for (std::size_t mode = 0; mode < comparison.pairs.front().cosines.size(); ++mode) {
    table.back().push_back(fmt::format("cosine {}", mode));
  }
  for (const analysis::ComponentPair& pair : comparison.pairs) {
    table.push_back({std::to_string(pair.a), std::to_string(pair.b), cell(pair.score, 6)});
    for (const double cosine : pair.cosines) table.back().push_back(cell(cosine, 6));
  }
  fmt::print("\n");
  print_table(table);
}

void run_compare(const Arguments& arguments) {
  analysis::CompareOptions options{.use_weights = !arguments.enabled("ignore-weights")};
  if (const std::string modes = arguments.text("skip-modes"); !modes.empty()) {
    for (const std::string_view mode : split(modes, ',')) {
      Arguments item;
      item.add("skip-modes", std::string(mode));
      options.skip_modes.push_back(item.integer("skip-modes").value_or(0));
    }
  }
  const io::ModelFile a = io::read_model(arguments.text("A"));
  io::ModelFile b = io::read_model(arguments.text("B"));
  warn(join({a.warnings, b.warnings, results::align_labels(b, a.labels, options.skip_modes)}));
  const analysis::Comparison comparison =
      naming_flags([&] { return compare(a.model, b.model, options); });
  if (arguments.enabled("json")) return print_json(results::to_members(comparison));
  print_comparison(comparison);
}

}  // namespace

Command compare_command() {
  return {
      .name = "compare",
      .summary = "Match the components of two models, and give the factor match score",
      .operands = {{"A", "A model: .npz, .mat or ktensor text"}, {"B", "Another, of any rank"}},
      .flags = {{"ignore-weights", "", "Score the components' shapes alone"},
                {"skip-modes", "N,...", "Leave these modes out, and the weights with them"},
                json_flag()},
      .examples = {"compare truth.npz model.npz", "compare monday.npz friday.npz --skip-modes 0"},
      .run = run_compare,
  };
}

}  // namespace swarmfac::cli
