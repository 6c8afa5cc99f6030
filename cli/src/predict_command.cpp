#include <fmt/format.h>

#include "cli/src/commands.hpp"
#include "cli/src/inputs.hpp"
#include "cli/src/outputs.hpp"
#include "cli/src/terminal.hpp"
#include "results/src/labelled/entry_columns.hpp"
#include "results/src/labelled/entry_lookup.hpp"
#include "swarmfac/analysis/predict.hpp"

namespace swarmfac::cli {
namespace {

results::LookupOptions lookup_options(const Arguments& arguments) {
  using results::Lookup;
  return {one_of<Lookup>(arguments, "by", {{"index", Lookup::index}, {"label", Lookup::label}})
              .value_or(Lookup::automatic),
          one_of<int>(arguments, "index-base", {{"0", 0}, {"1", 1}})};
}

void run_predict(const Arguments& arguments) {
  const results::LookupOptions options = lookup_options(arguments);
  const std::string at = arguments.text("at");
  const std::string out = arguments.text("out");
  io::check_entries_name(out);
  check_outputs({out}, paths_in(arguments, {"MODEL", "at"}));
  const io::ModelFile file = io::read_model(arguments.text("MODEL"));
  warn(file.warnings);

  io::EntryList entries = io::read_entries(at, file.model.order());
  std::vector<std::int64_t> indices;
  try {
    results::arrange_columns(entries, file);
    indices = results::look_up(entries, file, options);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", at, error.what()));
  }
  warn(entries.warnings);
  const std::vector<double> values = analysis::predict(file.model, indices);
  io::write_entries(out, entries, results::column_names(file), values);
  print_row("entries", std::to_string(values.size()));
  print_row("saved", out);
}

}  // namespace

Command predict_command() {
  return {
      .name = "predict",
      .summary = "Give a model's values at listed entries",
      .operands = {{"MODEL", "A model: .npz, .mat or ktensor text"}},
      .flags = {{"at", "ENTRIES",
                 "A row for each entry: a table, coordinate text or an .npy matrix", "Input", true},
                {"by", "index|label", "What the rows hold, where that is in doubt", "Input"},
                {"index-base", "0|1", "The first index, where the entries do not show it", "Input"},
                {"out", "FILE",
                 "Save the entries with their values as .csv, .tsv or .tns, or the values as .npy",
                 "Output", true}},
      .examples = {"predict model.npz --at wanted.csv --out values.csv",
                   "predict model.npz --at test.tns --index-base 1 --out values.npy"},
      .run = run_predict,
  };
}

}  // namespace swarmfac::cli
