#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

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

void write_table(AtomicFile& file, const TensorView& tensor, const Labels& labels,
                 TensorFormat format) {
  const char delimiter = format == TensorFormat::csv ? ',' : '\t';
  const Labels cells = label_cells(labels, shape_of(tensor));
  mark_if_unicode(file, cells);
  for (const ModeLabels& mode : cells) file.write(mode.name + delimiter);
  file.write("value\n");
  std::string row;
  const auto write_row = [&](const Shape& index, double value) {
    row.clear();
    for (std::size_t mode = 0; mode < index.size(); ++mode) {
      (row += cells[mode].labels[index[mode]]) += delimiter;
    }
    file.write(row += std::isnan(value) ? "NA\n" : fmt::format("{}\n", value));
  };
  const auto* dense = std::get_if<DenseView>(&tensor);
  if (dense == nullptr) return for_each_value(tensor, write_row);
  for_each_entry(*dense, Layout::c, [&](const Shape& index, std::size_t offset) {
    write_row(index, dense->at(offset));
  });
}

/// In C order, with repeated entries added up, since a table may not repeat a combination.
SparseTensor without_repeats(const SparseView& tensor) {
  const std::size_t order = tensor.shape.size();
  const auto index = [&](std::size_t e) { return tensor.indices.subspan(e * order, order); };
  std::vector<std::size_t> entries(tensor.values.size());
  std::iota(entries.begin(), entries.end(), 0);
  std::ranges::stable_sort(entries, std::ranges::lexicographical_compare, index);
  SparseTensor merged{tensor.shape, {}, {}};
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const auto own = index(entries[k]);
    if (k == 0 || !std::ranges::equal(own, index(entries[k - 1]))) {
      merged.indices.insert(merged.indices.end(), own.begin(), own.end());
      merged.values.push_back(0);
    } else if (tensor.absent_is_missing) {
      fail("the entry ({}) is listed twice", fmt::join(own, ", "));
    }
    merged.values.back() += tensor.values[entries[k]];
  }
  return merged;
}

void write_sptensor(AtomicFile& file, const SparseView& tensor) {
  file.write(toolbox_header("sptensor", tensor.shape));
  file.write(fmt::format("{}\n", tensor.values.size()));
  for_each_value(tensor, [&](const Shape& index, double value) {
    for (const std::size_t i : index) file.write(fmt::format("{} ", i + 1));
    file.write(fmt::format("{}\n", value));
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
    write_table(file, tensor, labels, format);
  }
  file.commit();
}

std::vector<std::string> write_tensor_file(const std::filesystem::path& path,
                                           const TensorFile& file) {
  constexpr double kLargestFullTable = 1e6;
  const auto* sparse = std::get_if<SparseTensor>(&file.tensor);
  if (sparse == nullptr) {
    write_tensor(path, std::get<DenseTensor>(file.tensor).view, file.labels);
    return {};
  }
  const TensorFormat format = tensor_format_for(path);
  const bool table = format == TensorFormat::csv || format == TensorFormat::tsv;
  const bool listed =
      table ? sparse->absent_is_missing || combinations(sparse->shape) > kLargestFullTable
            : format == TensorFormat::toolbox_text;
  if (!listed) {
    write_tensor(path, within(path.string(), [&] { return to_dense(sparse->view()); }).view,
                 file.labels);
    return {};
  }
  within(path.string(), [&] { check_labels(file.labels, sparse->shape); });
  AtomicFile output(path);
  if (table) {
    write_table(output, without_repeats(sparse->view()).view(), file.labels, format);
  } else {
    write_sptensor(output, sparse->view());
  }
  output.commit();
  if (table == sparse->absent_is_missing) return {};
  return {fmt::format("{} lists only the stored entries; read it with --absent {}", path.string(),
                      table ? "zero" : "missing")};
}

}  // namespace swarmfac::io
