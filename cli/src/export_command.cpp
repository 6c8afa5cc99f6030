#include <fmt/format.h>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/terminal.hpp"
#include "swarmfac/io/fluorescence.hpp"

namespace swarmfac::cli {
namespace {

io::ModelFormat export_format(const std::string& name, const Arguments& arguments) {
  using enum io::ModelFormat;
  const auto chosen = one_of<io::ModelFormat>(
      arguments, "format",
      {{"npz", npz}, {"mat", mat}, {"ktensor", ktensor}, {"csv", csv}, {"openfluor", openfluor}});
  return chosen ? *chosen : io::model_format_for(name);
}

void run_export(const Arguments& arguments) {
  const io::ModelFile file = io::read_model(arguments.text("MODEL"));
  warn(file.warnings);
  Paths outputs;
  for (const std::string& name : arguments.all("out")) {
    const io::ModelFormat format = export_format(name, arguments);
    outputs = join({outputs, io::export_paths(name, format, file.model.order())});
    const auto modes = io::fluorescence_modes(file.labels);
    if (format == io::ModelFormat::openfluor && modes && modes->guessed) {
      warn({fmt::format("mode {} is taken for emission and mode {} for excitation", modes->emission,
                        modes->excitation)});
    }
  }
  check_outputs(outputs, paths_in(arguments, {"MODEL"}));
  save_model(arguments.all("out"), file,
             [&](const std::string& name) { return export_format(name, arguments); });
  for (const auto& path : outputs) print_row("saved", path.string());
}

}  // namespace

Command export_command() {
  return {
      .name = "export",
      .summary = "Write a model in another format",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"}},
      .flags = {model_out_flag(true),
                {"format", "NAME",
                 "npz, mat, ktensor, csv or openfluor (default: by the extension)", "Output"}},
      .examples = {"export model.npz --out model.mat --out factors.csv",
                   "export model.npz --format openfluor --out model.txt"},
      .run = run_export,
  };
}

}  // namespace swarmfac::cli
