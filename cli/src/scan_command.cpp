#include <fmt/format.h>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/signals.hpp"
#include "cli/src/solver_flags.hpp"
#include "cli/src/table.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/json/analyses.hpp"
#include "results/src/labelled/entry_names.hpp"
#include "results/src/model_file/stored_scan.hpp"
#include "results/src/text/evidence.hpp"
#include "swarmfac/analysis/normalise.hpp"

namespace swarmfac::cli {
namespace {

analysis::ScanOptions scan_options(const Arguments& arguments) {
  analysis::ScanOptions options{.ranks = {}, .fit = solver_options(arguments)};
  options.split_half = arguments.enabled("split-half") || arguments.has("split-mode");
  options.split_mode = arguments.integer("split-mode").value_or(0);
  options.holdout = arguments.real("holdout").value_or(0);
  naming_flags([&] {
    options.ranks = analysis::parse_ranks(arguments.text("ranks"));
    validate(options);
  });
  return options;
}

void print_scan(const analysis::Scan& scan, const analysis::ScanOptions& options) {
  const bool by_loss = scan.judged_by_holdout;
  Table table{{"rank", "error", "gain/noise", "core consistency", "found by"}};
  if (by_loss) table = {{"rank", "error", "loss", "found by"}};
  if (options.split_half) table.back().emplace_back("split-half");
  if (options.holdout > 0) table.back().emplace_back(by_loss ? "held-out loss" : "held-out error");
  for (const analysis::RankEvidence& row : scan.ranks) {
    table.push_back(
        {std::to_string(row.rank), cell(analysis::minimised_error(row.result.summary), 5)});
    table.back().push_back(by_loss ? cell(row.loss_value, 6) : cell(row.gain_over_noise, 3));
    if (!by_loss) {
      // How far core consistency falls below 0 means nothing.
      table.back().push_back(row.core_consistency.value_or(0) < 0 ? "< 0"
                                                                  : cell(row.core_consistency, 4));
    }
    table.back().push_back(
        fmt::format("{} of {}", row.independent_finds, row.independent_searches));
    if (options.split_half) table.back().push_back(cell(row.split_half, 3));
    if (options.holdout > 0) {
      table.back().push_back(cell(by_loss ? row.holdout_loss : row.holdout_error, 5));
    }
    if (row.degenerate) table.back().emplace_back("degenerate");
  }
  print_table(table);
  fmt::print("\n");
  print_row("suggested rank", std::to_string(scan.suggestion.rank));
  print_row("reason", scan.suggestion.reason);
  if (const std::string doubt = results::describe_evidence(scan); !doubt.empty()) {
    print_row("evidence", doubt);
  }
  if (const std::optional<int> mode = scan.ranks.front().result.summary.normalised_mode) {
    print_row("normalised", fmt::format("mode {}; the table is of the normalised data", *mode));
  }
}

void run_scan(const Arguments& arguments) {
  analysis::ScanOptions options = scan_options(arguments);
  const Paths inputs = paths_in(arguments, {"INPUT", "mask", "uncertainty", "entry-weights"});
  io::TensorFile data = load_tensor(arguments.all("INPUT"), arguments);
  const auto weights = load_weights(data, arguments, options.fit);
  if (!arguments.has("holdout")) options.holdout = analysis::default_holdout(options.fit);
  const Shape shape = shape_of(data.view());
  const Paths outputs = model_paths(arguments.all("out"), shape.size());
  check_outputs(outputs, inputs);
  naming_flags([&] { validate(options, data.view()); });
  cancel_on_signal(options.fit);
  const analysis::Normalisation normalisation = naming_flags([&] {
    return analysis::Normalisation(data.view(), arguments.integer("normalise"), options.fit);
  });
  warn(data.warnings);

  analysis::Scan scan = [&] {
    Progress progress(arguments);
    options.progress = [&](const std::string& line) { progress.show(line); };
    return normalisation.undo(results::naming_entries(data.labels, [&] {
      return naming_flags([&] { return analysis::scan(normalisation.tensor(), options); });
    }));
  }();
  warn(scan.warnings);
  scan.warnings = join({data.warnings, scan.warnings});
  save_model(arguments.all("out"),
             results::to_model_file(scan, scan.suggestion.rank, options.fit, data.labels));
  if (arguments.enabled("json")) return print_json(results::to_members(scan));
  print_scan(scan, options);
  for (const auto& path : outputs) print_row("saved", path.string());
}

}  // namespace

Command scan_command() {
  Flag out = model_out_flag();
  out.help = "Save the model of the suggested rank; an .npz also holds the scan; repeatable";
  const std::vector<Flag> own = {
      {"ranks", "LIST", "The ranks to fit, as in 1-8 or 2,4,6-9", "Scan", true},
      {"split-half", "", "Fit halves of the samples apart, and compare their components", "Scan"},
      {"split-mode", "N", "The mode of the samples; implies --split-half (default: 0)", "Scan"},
      {"holdout", "SHARE",
       "Hide this share of the entries, and predict them (default: 0.1 under another loss, weights "
       "or symmetry, and else 0)",
       "Scan"},
      out,
      json_flag(),
      progress_flag(),
      normalise_flag(),
  };
  std::vector<std::string_view> omitted = analysis::options_unfit_for_scan();
  omitted.emplace_back("rank");
  return {
      .name = "scan",
      .summary = "Fit a range of ranks and suggest one",
      .operands = {input_operand()},
      .flags = join({own, input_flags(), weight_flags(), solver_flags(omitted)}),
      .examples = {"scan data.npy --ranks 1-8 --out model.npz",
                   "scan data.npy --ranks 2-6 --split-half --holdout 0.1 --json",
                   "scan counts.tns --loss poisson --ranks 1-12"},
      .run = run_scan,
  };
}

}  // namespace swarmfac::cli
