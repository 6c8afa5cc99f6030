#include "io/src/tensor/reader.hpp"

#include <algorithm>
#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"

namespace swarmfac::io {
namespace {

/// Given `slabs`, it leaves the values in the file, and sets that if there is a way to read them.
TensorFile from_archive(const Archive& archive, const ReadOptions& options,
                        std::optional<StoredArray>* slabs = nullptr) {
  TensorFile file;
  file.format = archive.format;
  if (archive.find("") != nullptr && !options.variable.empty()) {
    file.warnings.emplace_back("--var is ignored, since the file holds one unnamed array");
  } else {
    file.variable = options.variable;
  }
  file.variable = choose_entry(archive, file.variable, options.reshape);
  const Entry& entry = archive.entries.at(file.variable);
  const auto load = [&] {
    if (options.reshape.empty()) check_shape(entry.shape);
    if (slabs != nullptr) {
      if (entry.slabs && !entry.sparse) *slabs = entry.slabs();
    } else if (entry.sparse) {
      file.tensor = entry.sparse();
    } else {
      file.tensor = entry.dense();
    }
    if (entry.labels) {
      file.labels = entry.labels();
    } else if (entry.dense && options.reshape.empty()) {
      file.labels = labels_beside(archive, entry.shape);
    }
  };
  file.variable.empty() ? load() : within(file.variable, load);
  file.warnings.insert(file.warnings.end(), entry.warnings.begin(), entry.warnings.end());
  if (options.variable.empty() && !archive.unreadable.empty()) {
    file.warnings.push_back(
        fmt::format("{} cannot be read, so {} is taken; --var chooses the array",
                    quote(archive.unreadable[0]), quote(file.variable)));
  }
  return file;
}

TensorFile from_format(const Source& source, const Format& format, const ReadOptions& options) {
  if (format.open != nullptr) return from_archive(format.open(source), options);
  TensorFile file = format.read(source, options);
  file.warnings.insert(file.warnings.begin(), source.warnings().begin(), source.warnings().end());
  if (file.variable.empty() && !options.variable.empty()) {
    file.warnings.emplace_back("--var is ignored, since the file holds one unnamed tensor");
  }
  return file;
}

void reshape(TensorFile& file, const Shape& shape) {
  const auto* sparse = std::get_if<SparseTensor>(&file.tensor);
  if (sparse != nullptr && sparse->absent_is_missing) file.tensor = to_dense(sparse->view());
  auto* dense = std::get_if<DenseTensor>(&file.tensor);
  if (dense == nullptr) fail("--reshape needs a dense tensor, and this one is sparse");
  if (entry_count(shape) != entry_count(file.stored_shape)) {
    fail("--reshape {} has {} entries, and the array, {}, has {}", to_string(shape),
         entry_count(shape), to_string(file.stored_shape), entry_count(file.stored_shape));
  }
  dense->view.shape = shape;
  const auto has_labels = [](const ModeLabels& mode) { return !mode.labels.empty(); };
  if (std::ranges::any_of(file.labels, has_labels))
    file.warnings.emplace_back("--reshape drops the labels");
  file.labels.clear();
}

}  // namespace

TensorView TensorFile::view() const {
  if (const auto* dense = std::get_if<DenseTensor>(&tensor)) return dense->view;
  return std::get<SparseTensor>(tensor).view();
}

void settle_absent(SparseTensor& tensor, Absent absent) {
  tensor.absent_is_missing |= absent == Absent::missing;
  const std::size_t order = tensor.shape.size();
  std::size_t kept = 0;
  for (std::size_t e = 0; e < tensor.values.size(); ++e) {
    const double value = tensor.values[e];
    if (std::isnan(value) && tensor.absent_is_missing) continue;
    if (!std::isfinite(value)) {
      fail("stored entry {} is {}, and a sparse tensor must be finite{}", e + 1, value,
           std::isnan(value) ? " unless --absent missing is given" : "");
    }
    for (std::size_t mode = 0; kept < e && mode < order; ++mode) {
      tensor.indices[kept * order + mode] = tensor.indices[e * order + mode];
    }
    tensor.values[kept++] = value;
  }
  tensor.values.resize(kept);
  tensor.indices.resize(kept * order);
}

void check_options(const ReadOptions& options) {
  if (const int base = options.index_base.value_or(0); base != 0 && base != 1) {
    fail("--index-base is {}, and must be 0 or 1", base);
  }
  if (!options.reshape.empty()) within("--reshape", [&] { check_shape(options.reshape); });
  if (options.table == TableForm::long_form && options.grid_labels != GridLabels::automatic) {
    fail("--grid-labels does not go with --table long");
  }
}

void apply_options(TensorFile& file, const ReadOptions& options) {
  file.stored_shape = shape_of(file.view());
  if (!options.reshape.empty() && options.reshape != file.stored_shape) {
    reshape(file, options.reshape);
  }
  check_shape(shape_of(file.view()));
  if (options.cut_scatter) cut_scatter(file, *options.cut_scatter);
}

TensorFile tensor_from(const Source& source, const Format& format, const ReadOptions& options) {
  TensorFile file = from_format(source, format, options);
  auto* sparse = std::get_if<SparseTensor>(&file.tensor);
  if (sparse != nullptr) {  // one with labels is a table, which has settled this itself
    settle_absent(*sparse, file.labels.empty() ? options.sparse_absent : Absent::zero);
  }
  apply_options(file, options);
  return file;
}

std::optional<StoredArray> slabs_from(const Archive& archive, const ReadOptions& options,
                                      TensorFile& about) {
  std::optional<StoredArray> slabs;
  about = from_archive(archive, options, &slabs);
  return slabs;
}

TensorFile tensor_from(const Source& source, const ReadOptions& options) {
  check_options(options);
  return tensor_from(source, format_of(source, options), options);
}

}  // namespace swarmfac::io
