#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/terminal.hpp"

namespace swarmfac::cli {
namespace {

void run_convert(const Arguments& arguments) {
  const std::string out = arguments.text("out");
  io::tensor_format_for(out);
  check_outputs({out}, paths_in(arguments, {"INPUT", "mask"}));
  const io::TensorFile data = load_tensor(arguments.all("INPUT"), arguments);
  warn(data.warnings);
  warn(io::write_tensor_file(out, data));
  print_row("read", data.format + ", " + to_string(shape_of(data.view())));
  print_row("saved", out);
}

}  // namespace

Command convert_command() {
  const Flag out{"out", "FILE",
                 "Save the tensor as .npy, as .mat or a long table (.csv, .tsv), which keep the "
                 "labels, or as .tns",
                 "Output", true};
  return {
      .name = "convert",
      .summary = "Write any input in another format",
      .operands = {input_operand()},
      .flags = join<Flag>({{out}, input_flags()}),
      .examples = {"convert samples/ --cut-scatter 15,20 --out eem.mat",
                   "convert climate.nc --var pr --out rain.npy"},
      .run = run_convert,
  };
}

}  // namespace swarmfac::cli
