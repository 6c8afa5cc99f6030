#include "io/src/content.hpp"
#include "io/src/dense.hpp"
#include "io/src/encoding.hpp"
#include "io/src/fail.hpp"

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

TensorFile from_text(const Text& text, const ReadOptions& options) {
  if (text.format == TextFormat::ktensor) fail("it holds a CP model (a ktensor), not a tensor");
  // Numbers between tabs are coordinates, unless the options speak of columns.
  const bool table = text.format == TextFormat::table ||
                     (text.format == TextFormat::frostt && !options.mode_columns.empty());
  TensorFile file = table                               ? read_table(text.utf8, options)
                    : text.format == TextFormat::frostt ? read_frostt(text.utf8, options)
                                                        : read_toolbox(text.utf8, options);
  file.warnings.insert(file.warnings.begin(), text.warnings.begin(), text.warnings.end());
  if (!table && !options.variable.empty()) {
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

TensorFile tensor_from(const Content& content, const ReadOptions& options) {
  if (const int base = options.index_base.value_or(0); base != 0 && base != 1) {
    fail("--index-base is {}, and must be 0 or 1", base);
  }
  if (!options.reshape.empty()) within("--reshape", [&] { check_shape(options.reshape); });
  const auto* archive = std::get_if<Archive>(&content);
  TensorFile file = archive != nullptr ? from_archive(*archive, options)
                                       : from_text(std::get<Text>(content), options);
  file.stored_shape = shape_of(file.view());
  if (!options.reshape.empty() && options.reshape != file.stored_shape)
    reshape(file, options.reshape);
  check_shape(shape_of(file.view()));
  return file;
}

TensorFile read_tensor(const std::filesystem::path& path, const ReadOptions& options) {
  TensorFile file = within(printable(path.string()),
                           [&] { return tensor_from(open_content(Input::open(path)), options); });
  // A matrix of counts has the same content, and only the name shows what was meant.
  if (file.format == kFrosttFormat && path.extension() != ".tns" &&
      path.stem().extension() != ".tns") {
    file.warnings.emplace_back(
        "the text is read as FROSTT data: each line is one entry's indices and value, not a row of "
        "a matrix");
  }
  return file;
}

}  // namespace swarmfac::io
