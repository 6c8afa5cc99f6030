#include "cli/src/commands.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/terminal.hpp"

namespace swarmfac::cli {
namespace {

void run_export(const Arguments& arguments) {
  const io::ModelFile file = io::read_model(arguments.text("MODEL"));
  warn(file.warnings);
  const Paths outputs = model_paths(arguments.all("out"), file.model.order());
  check_outputs(outputs, paths_in(arguments, {"MODEL"}));
  save_model(arguments.all("out"), file);
  for (const auto& path : outputs) print_row("saved", path.string());
}

}  // namespace

Command export_command() {
  return {
      .name = "export",
      .summary = "Write a model in another format",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"}},
      .flags = {model_out_flag(true)},
      .examples = {"export model.npz --out model.mat --out factors.csv"},
      .run = run_export,
  };
}

}  // namespace swarmfac::cli
