#include "cli/src/inputs.hpp"

#include <fmt/core.h>

#include <map>
#include <optional>
#include <utility>

#include "swarmfac/error.hpp"

namespace swarmfac::cli {
namespace {

/// The value of a flag that takes one of two words.
template <class T>
std::optional<T> either(const Arguments& arguments, std::string_view flag,
                        const std::pair<std::string_view, T>& one,
                        const std::pair<std::string_view, T>& other) {
  if (!arguments.has(flag)) return std::nullopt;
  const std::string word = arguments.text(flag);
  if (word == one.first) return one.second;
  if (word == other.first) return other.second;
  throw InputError(
      fmt::format("--{} is '{}', but must be {} or {}", flag, word, one.first, other.first));
}

io::ReadOptions read_options(const Arguments& arguments) {
  io::ReadOptions options;
  options.variable = arguments.text("var");
  options.reshape = arguments.shape("reshape").value_or(Shape());
  options.index_base = either<int>(arguments, "index-base", {"0", 0}, {"1", 1});
  options.matrix_order =
      either<Layout>(arguments, "matrix-order", {"c", Layout::c}, {"fortran", Layout::fortran});
  options.absent = either<io::Absent>(arguments, "absent", {"missing", io::Absent::missing},
                                      {"zero", io::Absent::zero})
                       .value_or(options.absent);
  options.decimal = either<io::DecimalMark>(arguments, "decimal", {"point", io::DecimalMark::point},
                                            {"comma", io::DecimalMark::comma})
                        .value_or(options.decimal);
  if (const std::string columns = arguments.text("modes"); !columns.empty()) {
    for (const std::string_view column : split(columns, ',')) {
      options.mode_columns.emplace_back(column);
    }
  }
  return options;
}

/// The factor with its rows in the order of `wanted`, or nothing if the labels are other ones.
std::optional<Matrix> rows_by_label(const Matrix& factor, const std::vector<std::string>& labels,
                                    const std::vector<std::string>& wanted) {
  std::map<std::string_view, std::size_t> row_of;
  for (std::size_t i = 0; i < labels.size(); ++i) row_of[labels[i]] = i;
  Matrix ordered(factor.rows, factor.cols);
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    const auto found = row_of.find(wanted[i]);
    if (found == row_of.end()) return std::nullopt;
    for (std::size_t r = 0; r < factor.cols; ++r) ordered(i, r) = factor(found->second, r);
  }
  return ordered;
}

}  // namespace

std::vector<Flag> input_flags() {
  const std::string group = "Input";
  return {
      {"var", "NAME", "The array in a .mat, .npz or HDF5 file, or a table's value column", group},
      {"reshape", "I,J,...", "New dimensions, filled in the file's own order", group},
      {"mask", "FILE", "An array of the data's shape that is true where it is observed", group},
      {"mask-var", "NAME", "The array in the mask's file", group},
      {"invert-mask", "", "The mask is true where the data is missing", group},
      {"modes", "A,B,...", "A table's label columns, by name or number from 0", group},
      {"absent", "missing|zero", "What a table's unlisted entries are (default: missing)", group},
      {"decimal", "point|comma", "A table's decimal mark, where the file leaves doubt", group},
      {"index-base", "0|1", "The first index in coordinate text", group},
      {"matrix-order", "c|fortran", "The order of the values in a Tensor Toolbox matrix", group},
  };
}

io::TensorFile load_tensor(const std::string& path, const Arguments& arguments) {
  for (const char* flag : {"mask-var", "invert-mask"}) {
    if (arguments.has(flag) && !arguments.has("mask")) {
      throw InputError(fmt::format("--{} needs --mask", flag));
    }
  }
  io::TensorFile data = io::read_tensor(path, read_options(arguments));
  if (arguments.has("mask")) {
    io::attach_mask(data, arguments.text("mask"),
                    {arguments.text("mask-var"), arguments.enabled("invert-mask")});
  }
  return data;
}

Model load_model_for(const std::string& path, io::TensorFile& data) {
  io::ModelFile file = io::read_model(path);
  data.warnings.insert(data.warnings.end(), file.warnings.begin(), file.warnings.end());
  if (const Shape shape = shape_of(data.view()); file.model.shape() != shape) {
    throw InputError(fmt::format("{}: the model is {}, but the data is {}", path,
                                 to_string(file.model.shape()), to_string(shape)));
  }
  if (file.labels.empty() || data.labels.empty()) return std::move(file.model);
  for (std::size_t mode = 0; mode < file.model.order(); ++mode) {
    const auto& labels = file.labels[mode].labels;
    const auto& wanted = data.labels[mode].labels;
    if (labels.empty() || wanted.empty() || labels == wanted) continue;
    Matrix& factor = file.model.factors[mode];
    if (std::optional<Matrix> ordered = rows_by_label(factor, labels, wanted)) {
      factor = std::move(*ordered);
    } else {
      data.warnings.push_back(fmt::format(
          "{}: mode {} has other labels than the data, so its rows are taken by position.", path,
          mode));
    }
  }
  return std::move(file.model);
}

}  // namespace swarmfac::cli
