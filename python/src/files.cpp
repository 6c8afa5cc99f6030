#include "python/src/files.hpp"

#include <algorithm>

#include "swarmfac/io/output.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::python {
namespace {

std::filesystem::path path_from(const nb::bytes& name) {
  return std::string(name.c_str(), name.size());
}

/// What a keyword's word stands for, unless it is None.
template <class T>
std::optional<T> chosen(nb::handle word, const std::map<std::string, T>& meanings) {
  if (word.is_none()) return std::nullopt;
  return meanings.at(nb::cast<std::string>(word));
}

io::ReadOptions read_options(const nb::dict& keywords) {
  using io::Absent, io::DecimalMark, io::GridLabels, io::TableForm;
  io::ReadOptions options;
  options.variable = nb::cast<std::string>(keywords["var"]);
  options.sheet = nb::cast<std::string>(keywords["sheet"]);
  options.reshape = nb::cast<Shape>(keywords["reshape"]);
  options.mode_columns = nb::cast<std::vector<std::string>>(keywords["modes"]);
  options.index_base = nb::cast<std::optional<int>>(keywords["index_base"]);
  options.matrix_order =
      chosen<Layout>(keywords["matrix_order"], {{"c", Layout::c}, {"fortran", Layout::fortran}});
  if (const auto absent = chosen<Absent>(keywords["absent"],
                                         {{"missing", Absent::missing}, {"zero", Absent::zero}})) {
    options.absent = options.sparse_absent = *absent;
  }
  options.decimal = chosen<DecimalMark>(keywords["decimal"], {{"point", DecimalMark::point},
                                                              {"comma", DecimalMark::comma}})
                        .value_or(options.decimal);
  options.table = chosen<TableForm>(keywords["table"],
                                    {{"long", TableForm::long_form}, {"grid", TableForm::grid}})
                      .value_or(options.table);
  options.grid_labels =
      chosen<GridLabels>(keywords["grid_labels"], {{"both", GridLabels::both},
                                                   {"rows", GridLabels::rows},
                                                   {"columns", GridLabels::columns},
                                                   {"none", GridLabels::none}})
          .value_or(options.grid_labels);
  if (const auto widths =
          nb::cast<std::optional<std::pair<double, double>>>(keywords["cut_scatter"])) {
    options.cut_scatter = io::ScatterWidths{widths->first, widths->second};
  }
  return options;
}

/// NumPy has no mask beside the values, so hidden entries become NaN in a copy.
DenseTensor with_gaps_as_nan(const DenseTensor& tensor) {
  const DenseView& view = tensor.view;
  if (view.observed == nullptr) return tensor;
  std::vector<double> values(entry_count(view.shape));
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = view.at(k);
  return {std::move(values), view.shape, view.layout};
}

/// It views a dense tensor's values, and copies a sparse one's.
io::TensorFile as_any_file(const Tensor& tensor, nb::handle labels) {
  io::TensorFile file;
  file.stored_shape = shape_of(tensor.view);
  file.labels = labels_from(labels);
  if (const auto* const sparse = std::get_if<SparseView>(&tensor.view)) {
    file.tensor = SparseTensor{sparse->shape,
                               {sparse->indices.begin(), sparse->indices.end()},
                               {sparse->values.begin(), sparse->values.end()},
                               sparse->absent_is_missing};
    return file;
  }
  DenseTensor dense;
  dense.view = std::get<DenseView>(tensor.view);
  dense.storage = tensor.mask;
  file.tensor = std::move(dense);
  return file;
}

io::TensorFile as_file(const Tensor& tensor, nb::handle labels) {
  if (!std::holds_alternative<DenseView>(tensor.view)) {
    throw InputError("only a dense tensor's entries can be cut out");
  }
  return as_any_file(tensor, labels);
}

std::vector<std::string> take_gaps(const io::TensorFile& file, Tensor& tensor) {
  const auto& dense = std::get<DenseTensor>(file.tensor);
  tensor.view = dense.view;
  tensor.mask = dense.storage;
  return file.warnings;
}

}  // namespace

nb::tuple read_model(const nb::bytes& path) {
  io::ModelFile file = io::read_model(path_from(path));
  const std::vector<std::string> warnings = file.warnings;
  return nb::make_tuple(to_python(std::move(file)), warnings);
}

void write_model(const nb::bytes& name, const nb::tuple& model, bool as_openfluor) {
  const std::filesystem::path path = path_from(name);
  io::export_model(path, file_from(model),
                   as_openfluor ? io::ModelFormat::openfluor : io::model_format_for(path));
}

void write_file(const nb::bytes& path, const nb::bytes& contents) {
  io::write_atomically(path_from(path), {contents.c_str(), contents.size()});
}

nb::tuple read_tensor(const std::vector<nb::bytes>& paths, const nb::dict& keywords) {
  std::vector<std::filesystem::path> names(paths.size());
  std::ranges::transform(paths, names.begin(), path_from);
  io::TensorFile file = io::read_tensors(names, read_options(keywords));
  if (!keywords["mask"].is_none()) {
    io::attach_mask(
        file, path_from(nb::cast<nb::bytes>(keywords["mask"])),
        {nb::cast<std::string>(keywords["mask_var"]), nb::cast<bool>(keywords["invert_mask"])});
  }
  nb::dict weights;
  for (const auto& [name, kind] : {std::pair{"uncertainty", EntryWeights::Kind::uncertainty},
                                   std::pair{"entry_weights", EntryWeights::Kind::weight}}) {
    if (!keywords.contains(name)) continue;
    io::ReadOptions options = read_options(keywords);
    options.variable = nb::cast<std::string>(keywords["weights_var"]);
    options.sheet = nb::cast<std::string>(keywords["weights_sheet"]);
    const std::filesystem::path path = path_from(nb::cast<nb::bytes>(keywords[name]));
    weights[name] = to_numpy(io::read_weights(file, path, kind, options).values);
  }
  nb::object values;
  if (auto* const sparse = std::get_if<SparseTensor>(&file.tensor)) {
    const std::size_t count = sparse->values.size();
    values = nb::make_tuple(to_numpy(std::move(sparse->indices), {count, sparse->shape.size()}),
                            to_numpy(std::move(sparse->values), {count}), sparse->shape,
                            sparse->absent_is_missing ? "missing" : "zero");
  } else {
    values = to_numpy(with_gaps_as_nan(std::get<DenseTensor>(file.tensor)));
  }
  return nb::make_tuple(values, to_python(file.labels), file.warnings, weights);
}

std::vector<std::string> attach_mask(Tensor& tensor, nb::handle labels, const Tensor& mask,
                                     nb::handle mask_labels) {
  io::TensorFile file = as_file(tensor, labels);
  io::attach_mask(file, as_file(mask, mask_labels));
  return take_gaps(file, tensor);
}

std::vector<std::string> attach_weights(Tensor& tensor, nb::handle labels, const Tensor& given,
                                        nb::handle given_labels, bool is_uncertainty) {
  using enum EntryWeights::Kind;
  const EntryWeights::Kind kind = is_uncertainty ? uncertainty : weight;
  tensor.arrays.insert(tensor.arrays.end(), given.arrays.begin(), given.arrays.end());
  if (given_labels.is_none()) {
    tensor.weights.emplace().kind = kind;
    tensor.weights->values.view = std::get<DenseView>(given.view);
    return {};
  }
  io::TensorFile file = as_any_file(tensor, labels);
  tensor.weights = io::match_weights(file, as_any_file(given, given_labels), kind);
  return file.warnings;
}

std::vector<std::string> cut_scatter(Tensor& tensor, nb::handle labels,
                                     std::pair<double, double> widths) {
  io::TensorFile file = as_file(tensor, labels);
  io::cut_scatter(file, {widths.first, widths.second});
  return take_gaps(file, tensor);
}

}  // namespace swarmfac::python
