#include <fmt/format.h>

#include "cli/src/commands.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/terminal.hpp"
#include "swarmfac/generate.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::cli {
namespace {

std::pair<double, double> parse_range(std::string_view text) {
  const std::vector<std::string_view> ends = split(text, ':');
  if (ends.size() != 2) {
    throw InputError(fmt::format("--collinearity: '{}' is not a range such as 0.4:0.6", text));
  }
  return {parse_real("collinearity", ends[0]), parse_real("collinearity", ends[1])};
}

GenerateOptions generate_options(const Arguments& arguments) {
  GenerateOptions options;
  options.shape = arguments.shape("shape").value_or(options.shape);
  options.rank = arguments.integer("rank").value_or(options.rank);
  options.seed = arguments.natural("seed").value_or(options.seed);
  options.noise = arguments.real("noise").value_or(options.noise);
  options.missing = arguments.real("missing").value_or(options.missing);
  if (const std::string ranges = arguments.text("collinearity"); !ranges.empty()) {
    for (const std::string_view range : split(ranges, ',')) {
      options.collinearity.push_back(parse_range(range));
    }
  }
  return options;
}

void run_generate(const Arguments& arguments) {
  const GenerateOptions options = generate_options(arguments);
  io::tensor_format_for(arguments.text("out"));
  const Paths outputs = join(
      {paths_in(arguments, {"out"}), model_paths(arguments.all("truth"), options.shape.size())});
  check_outputs(outputs, {});
  Generated generated = generate(options);
  io::write_tensor(arguments.text("out"), generated.tensor.view);
  io::ModelFile truth;
  truth.model = std::move(generated.truth);
  save_model(arguments.all("truth"), truth);
  print_row("tensor", fmt::format("{} of rank {}", to_string(options.shape), options.rank));
  for (const auto& path : outputs) print_row("saved", path.string());
}

}  // namespace

Command generate_command() {
  const std::string group = "The tensor";
  return {
      .name = "generate",
      .summary = "Make a test tensor from known nonnegative factors",
      .operands = {},
      .flags =
          {
              {"shape", "I,J,...", "The dimensions", group, true},
              {"rank", "N", "The number of components", group, true},
              {"seed", "N", "The same seed gives the same tensor (default: 0)", group},
              {"collinearity", "LOW:HIGH,...",
               "The range of the cosines between a factor's columns, for all modes or for each",
               group},
              {"noise", "X", "Gaussian noise, as a fraction of the tensor's norm", group},
              {"missing", "X", "The fraction of the entries to set to NaN", group},
              {"out", "FILE", "Save the tensor as .npy, .mat, .csv, .tsv or .tns", "Output", true},
              {"truth", "FILE", "Save the true factors as a model", "Output"},
          },
      .examples =
          {"generate --shape 30,40,50 --rank 4 --noise 0.01 --out data.npy --truth true.npz",
           "generate --shape 20,20,20 --rank 10 --collinearity 0.4:0.6,0.4:0.6,0.96:0.99 "
           "--out hard.npy"},
      .run = run_generate,
  };
}

}  // namespace swarmfac::cli
