#include <fmt/format.h>

#include <algorithm>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/signals.hpp"
#include "cli/src/solver_flags.hpp"
#include "cli/src/table.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/json/analyses.hpp"
#include "results/src/labelled/entry_names.hpp"
#include "results/src/labelled/projection.hpp"
#include "results/src/model_file/stored_loss.hpp"

namespace swarmfac::cli {
namespace {

void print_scores(const analysis::Projection& projection, const io::Labels& labels,
                  bool with_loss) {
  const Matrix& scores = projection.scores();
  Table table{{"sample", "relative error", "leverage"}};
  if (with_loss) table.back().emplace_back("loss");
  for (std::size_t r = 0; r < scores.cols; ++r) table.back().push_back(fmt::format("score {}", r));
  for (std::size_t i = 0; i < scores.rows; ++i) {
    table.push_back({slice_name(labels, projection.mode, i),
                     cell(projection.samples.relative_error[i], 4),
                     cell(projection.samples.leverage[i], 4)});
    if (with_loss) table.back().push_back(cell(projection.samples.loss[i], 4));
    for (std::size_t r = 0; r < scores.cols; ++r) table.back().push_back(cell(scores(i, r), 6));
  }
  fmt::print("\n");
  print_table(table);
}

void run_project(const Arguments& arguments) {
  const int mode = arguments.integer("mode").value_or(0);
  io::ModelFile file = io::read_model(arguments.text("MODEL"));
  Options options = solver_options(arguments, results::inherited_options(file));
  const Paths outputs = model_paths(arguments.all("out"), file.model.order());
  check_outputs(outputs,
                paths_in(arguments, {"MODEL", "DATA", "mask", "uncertainty", "entry-weights"}));
  io::TensorFile data = load_tensor(arguments.all("DATA"), arguments);
  const auto weights = load_weights(data, arguments, options);
  warn(join({file.warnings, data.warnings}));

  cancel_on_signal(options);
  analysis::Projection projection = results::naming_entries(data.labels, [&] {
    return naming_flags(
        [&] { return results::project_stored(data.view(), data.labels, file, mode, options); });
  });
  save_model(arguments.all("out"), file);
  warn(projection.warnings);
  projection.warnings = join({data.warnings, projection.warnings});
  if (arguments.enabled("json")) return print_json(results::to_members(projection));
  print_row("relative error", cell(projection.relative_error, 6));
  const bool by_loss = weights || !options.loss.is_squared();
  if (by_loss) print_loss(projection.loss, projection.loss_value, results::weighting_of(options));
  for (const auto& path : outputs) print_row("saved", path.string());
  if (outputs.empty()) print_scores(projection, file.labels, by_loss);
}

}  // namespace

Command project_command() {
  Flag out = model_out_flag();
  out.help = "Save the model with the scores as its factor, instead of listing them; repeatable";
  const std::vector<Flag> own = {{"mode", "M", "The mode along which the samples lie (default: 0)"},
                                 model_loss_flag(),
                                 out,
                                 json_flag()};
  std::vector<Flag> limits = solver_flags();
  std::erase_if(
      limits, [](const Flag& flag) { return flag.name != "threads" && flag.name != "time-limit"; });
  return {
      .name = "project",
      .summary = "Score new samples with a fitted model",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"},
                   {"DATA", "The new samples, with the model's lengths in the other modes", true}},
      .flags = join({own, input_flags(), weight_flags(), limits}),
      .examples = {"project model.npz new.npy --mode 0",
                   "project model.npz new.npy --mode 0 --out scores.csv"},
      .run = run_project,
  };
}

}  // namespace swarmfac::cli
