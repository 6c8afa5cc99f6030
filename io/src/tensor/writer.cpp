#include <cmath>
#include <iterator>

#include "io/src/arrays/dense.hpp"
#include "io/src/fail.hpp"
#include "io/src/numpy/npy.hpp"
#include "io/src/tensor/writers.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {
namespace {

void write_npy(AtomicFile& file, const DenseView& tensor) {
  if (tensor.observed == nullptr) {
    file.write(npy_header(tensor.type, tensor.shape, tensor.layout));
    file.write(
        {static_cast<const char*>(tensor.data), byte_count(tensor.shape, size_of(tensor.type))});
    return;
  }
  file.write(npy_header(ScalarType::float64, tensor.shape, tensor.layout));
  for_each_entry(tensor, tensor.layout, [&](const Shape&, std::size_t offset) {
    const double value = tensor.at(offset);
    file.write({reinterpret_cast<const char*>(&value), sizeof(value)});
  });
}

void write_table(AtomicFile& file, const DenseView& tensor, const Labels& labels, char delimiter) {
  const Labels cells = label_cells(labels, tensor.shape);
  mark_if_unicode(file, cells);
  for (const ModeLabels& mode : cells) file.write(mode.name + delimiter);
  file.write("value\n");
  std::string row;
  for_each_entry(tensor, Layout::c, [&](const Shape& index, std::size_t offset) {
    row.clear();
    for (std::size_t mode = 0; mode < index.size(); ++mode) {
      (row += cells[mode].labels[index[mode]]) += delimiter;
    }
    const double value = tensor.at(offset);
    file.write(row += std::isnan(value) ? "NA\n" : fmt::format("{}\n", value));
  });
}

void write_toolbox(AtomicFile& file, const DenseView& tensor) {
  file.write(toolbox_header("tensor", tensor.shape));
  for_each_entry(tensor, Layout::fortran, [&](const Shape&, std::size_t offset) {
    const double value = tensor.at(offset);
    file.write(std::isnan(value) ? "NaN\n" : fmt::format("{}\n", value));
  });
}

}  // namespace

TensorFormat tensor_format_for(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".npy") return TensorFormat::npy;
  if (extension == ".mat") return TensorFormat::mat;
  if (extension == ".csv") return TensorFormat::csv;
  if (extension == ".tsv") return TensorFormat::tsv;
  if (extension == ".tns" || extension == ".txt") return TensorFormat::toolbox_text;
  fail("{}: a tensor's file name must end in .npy, .mat, .csv, .tsv, .tns or .txt", path.string());
}

void write_tensor(const std::filesystem::path& path, const DenseView& tensor,
                  const Labels& labels) {
  const TensorFormat format = tensor_format_for(path);
  within(path.string(), [&] {
    check_shape(tensor.shape);
    check_labels(labels, tensor.shape);
  });
  if (format == TensorFormat::mat) {
    MatVariables variables{{"X", tensor}};
    for (const auto& [name, strings] : label_members(labels)) variables.emplace_back(name, strings);
    return write_mat(path, variables);
  }
  AtomicFile file(path);
  if (format == TensorFormat::npy) {
    write_npy(file, tensor);
  } else if (format == TensorFormat::toolbox_text) {
    write_toolbox(file, tensor);
  } else {
    write_table(file, tensor, labels, format == TensorFormat::csv ? ',' : '\t');
  }
  file.commit();
}

}  // namespace swarmfac::io
