#include "cli/src/inputs.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "swarmfac/error.hpp"
#include "swarmfac/io/formats.hpp"

namespace swarmfac::cli {
namespace {

std::optional<io::ScatterWidths> scatter_widths(const Arguments& arguments) {
  if (!arguments.has("cut-scatter")) return std::nullopt;
  const std::string text = arguments.text("cut-scatter");
  const std::vector<std::string_view> widths = split(text, ',');
  if (widths.size() != 2) {
    throw InputError(
        fmt::format("--cut-scatter is '{}', but must be two widths in nm, as in 15,20", text));
  }
  return {{parse_real("cut-scatter", widths[0]), parse_real("cut-scatter", widths[1])}};
}

}  // namespace

io::ReadOptions read_options(const Arguments& arguments) {
  using io::Absent, io::DecimalMark, io::GridLabels, io::TableForm;
  io::ReadOptions options;
  options.variable = arguments.text("var");
  options.sheet = arguments.text("sheet");
  options.reshape = arguments.shape("reshape").value_or(Shape());
  options.cut_scatter = scatter_widths(arguments);
  options.index_base = one_of<int>(arguments, "index-base", {{"0", 0}, {"1", 1}});
  options.matrix_order =
      one_of<Layout>(arguments, "matrix-order", {{"c", Layout::c}, {"fortran", Layout::fortran}});
  if (const auto absent = one_of<Absent>(arguments, "absent",
                                         {{"missing", Absent::missing}, {"zero", Absent::zero}})) {
    options.absent = options.sparse_absent = *absent;
  }
  options.decimal =
      one_of<DecimalMark>(arguments, "decimal",
                          {{"point", DecimalMark::point}, {"comma", DecimalMark::comma}})
          .value_or(options.decimal);
  options.table = one_of<TableForm>(arguments, "table",
                                    {{"long", TableForm::long_form}, {"grid", TableForm::grid}})
                      .value_or(options.table);
  options.grid_labels = one_of<GridLabels>(arguments, "grid-labels",
                                           {{"both", GridLabels::both},
                                            {"rows", GridLabels::rows},
                                            {"columns", GridLabels::columns},
                                            {"none", GridLabels::none}})
                            .value_or(options.grid_labels);
  if (const std::string columns = arguments.text("modes"); !columns.empty()) {
    for (const std::string_view column : split(columns, ',')) {
      options.mode_columns.emplace_back(column);
    }
  }
  return options;
}

std::optional<std::size_t> word_position(const Arguments& arguments, std::string_view flag,
                                         const std::vector<std::string_view>& words) {
  if (!arguments.has(flag)) return std::nullopt;
  const std::string word = arguments.text(flag);
  const auto found = std::find(words.begin(), words.end(), word);
  if (found != words.end()) return found - words.begin();
  throw InputError(fmt::format("--{} is '{}', but must be {} or {}", flag, word,
                               fmt::join(words.begin(), words.end() - 1, ", "), words.back()));
}

Operand input_operand(const std::string& name) {
  return {name,
          "A tensor, or a folder or list of files with a sample each, in these formats: " +
              io::input_format_names(),
          true};
}

std::vector<Flag> input_flags() {
  const std::string group = "Input";
  return {
      {"var", "NAME", "The array in a file of several, or a long table's value column", group},
      {"sheet", "NAME", "The one sheet of a workbook to read (default: all, stacked)", group},
      {"reshape", "I,J,...", "New dimensions, filled in the file's own order", group},
      {"mask", "FILE", "An array of the data's shape that is true where it is observed", group},
      {"mask-var", "NAME", "The array in the mask's file", group},
      {"invert-mask", "", "The mask is true where the data is missing", group},
      {"cut-scatter", "W1,W2",
       "Mark as missing what lies below emission = excitation + W1 nm, or within W2 nm of the "
       "second-order line",
       group},
      {"table", "long|grid", "What a table's rows are, where the file leaves doubt", group},
      {"grid-labels", "WHICH", "The labels that a grid has: both, rows, columns or none", group},
      {"modes", "A,B,...", "A table's label columns, by name or number from 0", group},
      {"absent", "missing|zero",
       "What unlisted entries are (default: missing in a table, zero in a sparse file)", group},
      {"decimal", "point|comma", "A table's decimal mark, where the file leaves doubt", group},
      {"index-base", "0|1", "The first index in coordinate text", group},
      {"matrix-order", "c|fortran", "The order of the values in a Tensor Toolbox matrix", group},
  };
}

io::TensorFile load_tensor(const std::string& path, const Arguments& arguments) {
  return load_tensor(std::vector{path}, arguments);
}

io::MaskOptions mask_options(const Arguments& arguments) {
  for (const char* flag : {"mask-var", "invert-mask"}) {
    if (arguments.has(flag) && !arguments.has("mask")) {
      throw InputError(fmt::format("--{} needs --mask", flag));
    }
  }
  return {arguments.text("mask-var"), arguments.enabled("invert-mask")};
}

io::TensorFile load_tensor(const std::vector<std::string>& paths, const Arguments& arguments) {
  const io::MaskOptions masking = mask_options(arguments);
  io::TensorFile data = io::read_tensors({paths.begin(), paths.end()}, read_options(arguments));
  if (arguments.has("mask")) io::attach_mask(data, arguments.text("mask"), masking);
  return data;
}

std::vector<Flag> weight_flags() {
  const std::string group = "Input";
  return {
      {"uncertainty", "FILE", "Each entry's standard deviation s, for the weight 1 / s^2", group},
      {"entry-weights", "FILE", "Each entry's weight in the loss; 0 is a gap", group},
      {"weights-var", "NAME", "The array or the value column in either of those files", group},
      {"weights-sheet", "NAME", "The sheet in either of those files", group},
  };
}

std::optional<io::MatchedWeights> load_weights(io::TensorFile& data, const Arguments& arguments,
                                               Options& options) {
  const bool is_uncertainty = arguments.has("uncertainty");
  if (is_uncertainty && arguments.has("entry-weights")) {
    throw InputError("--uncertainty and --entry-weights both set the weights; give one of them");
  }
  const std::string path = arguments.text(is_uncertainty ? "uncertainty" : "entry-weights");
  if (path.empty()) {
    for (const char* flag : {"weights-var", "weights-sheet"}) {
      if (!arguments.has(flag)) continue;
      throw InputError(fmt::format("--{} needs --uncertainty or --entry-weights", flag));
    }
    return std::nullopt;
  }
  const auto is_same = [&](const std::string& input) {
    std::error_code absent;
    return std::filesystem::equivalent(input, path, absent);
  };
  if (!data.variable.empty() && !arguments.has("weights-var") && !arguments.has("weights-sheet") &&
      std::ranges::any_of(join({arguments.all("INPUT"), arguments.all("DATA")}), is_same)) {
    throw InputError(path + " also holds the data, so name the weights with --weights-var");
  }
  // The file is written as the data's is, so it shares the flags that tell of the form.
  io::ReadOptions reading = read_options(arguments);
  reading.variable = arguments.text("weights-var");
  reading.sheet = arguments.text("weights-sheet");
  using enum EntryWeights::Kind;
  io::MatchedWeights weights =
      io::read_weights(data, path, is_uncertainty ? uncertainty : weight, reading);
  options.entry_weights = weights.view();
  return weights;
}

}  // namespace swarmfac::cli
