#include "io/src/tensor/reader.hpp"

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"

namespace swarmfac::io {
namespace {

TensorFile from_archive(const Archive& archive, const ReadOptions& options) {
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
    if (entry.sparse) {
      file.tensor = entry.sparse();
    } else {
      file.tensor = entry.dense();
    }
    if (entry.labels) file.labels = entry.labels();
  };
  file.variable.empty() ? load() : within(file.variable, load);
  if (!entry.warning.empty()) file.warnings.push_back(entry.warning);
  return file;
}

TensorFile from_format(const Source& source, const ReadOptions& options) {
  const Format& format = format_of(source, options);
  if (format.open != nullptr) return from_archive(format.open(source), options);
  TensorFile file = format.read(source, options);
  file.warnings.insert(file.warnings.begin(), source.warnings().begin(), source.warnings().end());
  if (file.variable.empty() && file.labels.empty() && !options.variable.empty()) {
    file.warnings.emplace_back("--var is ignored, since the file holds one unnamed tensor");
  }
  return file;
}

void reshape(TensorFile& file, const Shape& shape) {
  auto* dense = std::get_if<DenseTensor>(&file.tensor);
  if (dense == nullptr) fail("--reshape needs a dense tensor, and this one is sparse");
  if (entry_count(shape) != entry_count(file.stored_shape)) {
    fail("--reshape {} has {} entries, and the array, {}, has {}", to_string(shape),
         entry_count(shape), to_string(file.stored_shape), entry_count(file.stored_shape));
  }
  dense->view.shape = shape;
  if (!file.labels.empty()) file.warnings.emplace_back("--reshape drops the labels");
  file.labels.clear();
}

}  // namespace

TensorView TensorFile::view() const {
  if (const auto* dense = std::get_if<DenseTensor>(&tensor)) return dense->view;
  return std::get<SparseTensor>(tensor).view();
}

TensorFile tensor_from(const Source& source, const ReadOptions& options) {
  if (const int base = options.index_base.value_or(0); base != 0 && base != 1) {
    fail("--index-base is {}, and must be 0 or 1", base);
  }
  if (!options.reshape.empty()) within("--reshape", [&] { check_shape(options.reshape); });
  TensorFile file = from_format(source, options);
  file.stored_shape = shape_of(file.view());
  if (!options.reshape.empty() && options.reshape != file.stored_shape)
    reshape(file, options.reshape);
  check_shape(shape_of(file.view()));
  return file;
}

TensorFile read_tensor(const std::filesystem::path& path, const ReadOptions& options) {
  return within(printable(path.string()), [&] { return tensor_from(Source::open(path), options); });
}

}  // namespace swarmfac::io
