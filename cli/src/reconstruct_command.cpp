#include <fmt/format.h>

#include <cmath>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/stored_models.hpp"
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

/// Puts the observed entries over the model's `values`, and returns their number.
std::size_t keep_observed(const DenseView& view, std::vector<double>& values) {
  std::size_t observed = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (const double value = view.at(k); !std::isnan(value)) {
      values[k] = value;
      ++observed;
    }
  }
  return observed;
}

std::size_t keep_observed(const SparseView& view, std::vector<double>& values) {
  auto index = view.indices.begin();
  for (const double value : view.values) {
    std::size_t offset = 0;
    for (const std::size_t length : view.shape) {
      offset = offset * length + static_cast<std::size_t>(*index++);
    }
    values[offset] = value;
  }
  return view.values.size();
}

void write_filled_data(const Arguments& arguments) {
  io::TensorFile data = load_tensor(arguments.text("fill"), arguments);
  const TensorView tensor = data.view();
  const auto* const sparse = std::get_if<SparseView>(&tensor);
  if (sparse != nullptr && !sparse->absent_is_missing) {
    throw InputError(arguments.text("fill") +
                     ": a sparse tensor has no gaps for --fill to fill, unless --absent missing");
  }
  const Model model = read_model_for(arguments.text("MODEL"), data).model;
  warn(data.warnings);
  if (sparse != nullptr) relative_error(tensor, model);  // refuses repeated entries
  const Layout layout = sparse != nullptr ? Layout::c : std::get<DenseView>(tensor).layout;
  std::vector<double> values = reconstruct(model, layout);
  const std::size_t observed =
      std::visit([&](const auto& view) { return keep_observed(view, values); }, tensor);
  io::write_tensor(arguments.text("out"), DenseView(values.data(), model.shape(), layout),
                   data.labels);
  print_row("filled", fmt::format("{} of {} entries", values.size() - observed, values.size()));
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
