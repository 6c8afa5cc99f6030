#include <list>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/model/members.hpp"
#include "io/src/model/openfluor.hpp"
#include "io/src/numpy/npy.hpp"
#include "io/src/tensor/writers.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/output.hpp"

namespace swarmfac::io {
namespace {

namespace fs = std::filesystem;

void check(const ModelFile& file) {
  validate(file.model);
  check_labels(file.labels, file.model.shape());
  const auto check_name = [&](const std::string& name) {
    if (name.empty() || name != printable(name) || is_model_member(name) ||
        (file.arrays.contains(name) && file.texts.contains(name))) {
      fail("the name {} is taken or is not valid for an extra entry", quote(name));
    }
  };
  for (const auto& [name, text] : file.texts) check_name(name);
  for (const auto& [name, array] : file.arrays) {
    check_name(name);
    if (entry_count(array.shape) != array.values.size()) {
      fail("{} has {} values for the shape ({})", name, array.values.size(),
           to_string(array.shape));
    }
  }
}

/// Everything but the version, in the order in which it is stored.
MatVariables members_of(const ModelFile& file) {
  const Model& model = file.model;
  MatVariables members{{kWeightsMember, DenseView(model.weights.data(), {model.rank()})}};
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    const Matrix& factor = model.factors[mode];
    members.emplace_back(factor_member(mode),
                         DenseView(factor.values.data(), {factor.rows, factor.cols}));
  }
  for (const auto& [name, strings] : label_members(file.labels))
    members.emplace_back(name, strings);
  for (const auto& [name, array] : file.arrays) {
    members.emplace_back(name, DenseView(array.values.data(), array.shape));
  }
  for (const auto& [name, text] : file.texts) members.emplace_back(name, text);
  return members;
}

std::string npy_of(const MatValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return npy_of_strings({*text}, {});
  if (const auto* view = std::get_if<DenseView>(&value)) {
    return npy_header(view->type, view->shape, view->layout)
        .append(std::string_view(static_cast<const char*>(view->data),
                                 byte_count(view->shape, size_of(view->type))));
  }
  const auto& strings = std::get<std::vector<std::string>>(value);
  return npy_of_strings(strings, {strings.size()});
}

void write_members(const fs::path& path, const ModelFile& file, ModelFormat format) {
  const std::int16_t version = kModelFormatVersion;
  MatVariables members = members_of(file);
  members.emplace_back(kVersionMember, DenseView(&version, {}));
  if (format == ModelFormat::mat) return write_mat(path, members);
  std::vector<std::pair<std::string, std::string>> packed;
  for (const auto& [name, value] : members) packed.emplace_back(name, npy_of(value));
  write_atomically(path, npz_of(packed));
}

/// With the fewest digits that read back to the same bits.
std::string line_of(std::span<const double> values, std::string_view separator) {
  std::string line;
  for (const double value : values)
    line += fmt::format("{}{}", line.empty() ? "" : separator, value);
  return line + '\n';
}

std::span<const double> row_of(const Matrix& factor, std::size_t row) {
  return std::span(factor.values).subspan(row * factor.cols, factor.cols);
}

void write_ktensor(const fs::path& path, const Model& model) {
  AtomicFile file(path);
  file.write(toolbox_header("ktensor", model.shape()));
  file.write(fmt::format("{}\n{}", model.rank(), line_of(model.weights, " ")));
  for (const Matrix& factor : model.factors) {
    file.write(toolbox_header("matrix", {factor.rows, factor.cols}));
    for (std::size_t i = 0; i < factor.rows; ++i) file.write(line_of(row_of(factor, i), " "));
  }
  file.commit();
}

/// No file is replaced until all are on the disk, so a failure never mixes two models.
void write_tables(const std::vector<fs::path>& paths, const ModelFile& source) {
  const Model& model = source.model;
  std::list<AtomicFile> files;
  AtomicFile& weights = files.emplace_back(paths[0]);
  weights.write("component,weight\n");
  std::string heading;
  for (std::size_t r = 0; r < model.rank(); ++r) {
    weights.write(fmt::format("{},{}\n", r, model.weights[r]));
    heading += fmt::format(",component_{}", r);
  }
  const Labels cells = label_cells(source.labels, model.shape());
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    AtomicFile& file = files.emplace_back(paths[mode + 1]);
    mark_if_unicode(file, {cells[mode]});
    file.write(cells[mode].name + heading + '\n');
    for (std::size_t i = 0; i < model.factors[mode].rows; ++i) {
      file.write(cells[mode].labels[i] + ',' + line_of(row_of(model.factors[mode], i), ","));
    }
  }
  for (AtomicFile& file : files) file.sync();
  for (AtomicFile& file : files) file.commit();
}

}  // namespace

ModelFormat model_format_for(const fs::path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".npz") return ModelFormat::npz;
  if (extension == ".mat") return ModelFormat::mat;
  if (extension == ".csv") return ModelFormat::csv;
  if (extension == ".openfluor" ||
      (extension == ".txt" && extension_of(path.stem()) == ".openfluor")) {
    return ModelFormat::openfluor;
  }
  if (extension == ".ktensor" || extension == ".tns" || extension == ".txt")
    return ModelFormat::ktensor;
  fail("{}: a model's file name must end in .npz, .mat, .csv, .openfluor, .ktensor, .tns or .txt",
       path.string());
}

std::vector<fs::path> export_paths(const fs::path& path, ModelFormat format, std::size_t order) {
  if (format != ModelFormat::csv) return {path};
  const std::string stem = extension_of(path) == ".csv" ? fs::path(path).replace_extension() : path;
  std::vector<fs::path> paths{stem + "_weights.csv"};
  for (std::size_t mode = 0; mode < order; ++mode) {
    paths.emplace_back(fmt::format("{}_{}.csv", stem, factor_member(mode)));
  }
  return paths;
}

void export_model(const fs::path& path, const ModelFile& file, ModelFormat format) {
  within(path.string(), [&] { check(file); });
  if (format == ModelFormat::openfluor) {
    const fs::path name = extension_of(path.stem()) == ".openfluor" ? path.stem() : path;
    return write_atomically(
        path, within(path.string(), [&] { return openfluor_text(file, name.stem()); }));
  }
  if (format == ModelFormat::ktensor) return write_ktensor(path, file.model);
  if (format == ModelFormat::csv)
    return write_tables(export_paths(path, format, file.model.order()), file);
  write_members(path, file, format);
}

void write_model(const fs::path& path, const ModelFile& file) {
  export_model(path, file, ModelFormat::npz);
}

}  // namespace swarmfac::io
