#include <fmt/core.h>

#include <cmath>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/terminal.hpp"

namespace swarmfac::cli {
namespace {

void write_model_tensor(const Arguments& arguments) {
  for (const Flag& flag : input_flags()) {
    if (arguments.has(flag.name)) throw InputError(fmt::format("--{} needs --fill", flag.name));
  }
  const io::ModelFile file = io::read_model(arguments.text("MODEL"));
  warn(file.warnings);
  const DenseTensor tensor(reconstruct(file.model), file.model.shape());
  io::write_tensor(arguments.text("out"), tensor.view, file.labels);
}

void write_filled_data(const Arguments& arguments) {
  io::TensorFile data = load_tensor(arguments.text("fill"), arguments);
  const auto* dense = std::get_if<DenseTensor>(&data.tensor);
  if (dense == nullptr) {
    throw InputError(arguments.text("fill") + ": a sparse tensor has no gaps for --fill to fill");
  }
  const Model model = load_model_for(arguments.text("MODEL"), data);
  warn(data.warnings);
  const DenseView& view = dense->view;
  std::vector<double> values = reconstruct(model, view.layout);
  std::size_t gaps = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (const double value = view.at(k); std::isnan(value)) {
      ++gaps;
    } else {
      values[k] = value;
    }
  }
  io::write_tensor(arguments.text("out"), DenseView(values.data(), view.shape, view.layout),
                   data.labels);
  print_row("filled", fmt::format("{} of {} entries", gaps, values.size()));
}

void run_reconstruct(const Arguments& arguments) {
  io::tensor_format_for(arguments.text("out"));
  check_outputs(paths_in(arguments, {"out"}), paths_in(arguments, {"MODEL", "fill", "mask"}));
  if (arguments.has("fill")) {
    write_filled_data(arguments);
  } else {
    write_model_tensor(arguments);
  }
  print_row("saved", arguments.text("out"));
}

}  // namespace

Command reconstruct_command() {
  const std::vector<Flag> own = {
      {"out", "FILE", "Save the tensor as .npy, .mat, .csv, .tsv or .tns", "Output", true},
      {"fill", "DATA", "Keep this tensor's observed entries, and fill only its gaps", "Input"},
  };
  return {
      .name = "reconstruct",
      .summary = "Write a model's tensor, or data with its gaps filled",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"}},
      .flags = join({own, input_flags()}),
      .examples = {"reconstruct model.npz --fill data.npy --out filled.npy",
                   "reconstruct model.npz --out fitted.npy"},
      .run = run_reconstruct,
  };
}

}  // namespace swarmfac::cli
