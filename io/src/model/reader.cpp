#include "io/src/model/reader.hpp"

#include <algorithm>
#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/model/members.hpp"

namespace swarmfac::io {
namespace {

std::vector<double> values_in(const Archive& archive, const std::string& name) {
  const Entry& entry = archive.numbers(name);
  return within(name, [&] { return to_doubles(entry.dense().view, Layout::c); });
}

void check_version(const Archive& archive) {
  if (archive.find(kVersionMember) == nullptr) return;
  const auto version = values_in(archive, kVersionMember);
  if (version.size() != 1 || !(version[0] >= 1) || version[0] != std::floor(version[0])) {
    fail("format_version is not a whole number from 1 up");
  }
  if (version[0] > kModelFormatVersion) {
    fail("its format_version is {}, and this release reads up to {}; it needs a newer swarmfac",
         version[0], kModelFormatVersion);
  }
}

template <class FactorName>
std::vector<Matrix> read_factors(const Archive& archive, FactorName name_of) {
  std::vector<Matrix> factors;
  while (archive.find(name_of(factors.size())) != nullptr) {
    const std::string name = name_of(factors.size());
    const Shape& shape = archive.numbers(name).shape;
    if (shape.size() != 2)
      fail("{} has the shape ({}), and must be a matrix", name, to_string(shape));
    Matrix& factor = factors.emplace_back();
    factor.rows = shape[0];
    factor.cols = shape[1];
    factor.values = values_in(archive, name);
  }
  return factors;
}

Model ktensor_object(const Archive& archive) {
  std::string name;
  for (const auto& [candidate, entry] : archive.entries) {
    if (entry.matlab_class != "ktensor") continue;
    if (!name.empty()) fail("it holds several models, such as {} and {}", name, candidate);
    name = candidate;
  }
  if (name.empty()) fail("it is not a model: it has no factor_0 and no ktensor");
  return {values_in(archive, name + ".lambda"), read_factors(archive, [&](std::size_t mode) {
            return fmt::format("{}.u{{{}}}", name, mode + 1);
          })};
}

/// Empty if there is no such member. Other programs may label with numbers.
std::vector<std::string> strings_in(const Archive& archive, const std::string& name,
                                    std::size_t count) {
  const Entry* entry = archive.find(name);
  std::vector<std::string> strings;
  if (entry == nullptr || (!entry->strings && !entry->dense)) return strings;
  if (entry->strings) {
    strings = within(name, entry->strings);
  } else {
    for (const double value : values_in(archive, name)) strings.push_back(fmt::format("{}", value));
  }
  if (strings.size() != count) fail("{} has {} entries, and needs {}", name, strings.size(), count);
  return strings;
}

Labels read_labels(const Archive& archive, const Shape& shape) {
  const auto names = strings_in(archive, kModeNamesMember, shape.size());
  Labels labels(shape.size());
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (!names.empty()) labels[mode].name = names[mode];
    labels[mode].labels = strings_in(archive, labels_member(mode), shape[mode]);
  }
  return names.empty() && labels == Labels(shape.size()) ? Labels() : labels;
}

void read_extras(const Archive& archive, ModelFile& file) {
  for (const auto& [name, entry] : archive.entries) {
    if (is_model_member(name) || entry.internal) continue;
    if (entry.dense && entry.description.empty()) {
      file.arrays[name] = {entry.shape, values_in(archive, name)};
    } else if (const auto strings =
                   entry.strings ? within(name, entry.strings) : std::vector<std::string>();
               entry.strings && strings.size() <= 1) {
      file.texts[name] = strings.empty() ? "" : strings[0];
    } else {
      file.warnings.push_back(fmt::format("{} ({}) is not read", name, entry.description));
    }
  }
}

ModelFile model_in(const Archive& archive) {
  check_version(archive);
  ModelFile file;
  file.format = archive.format;
  Model& model = file.model;
  model.factors = read_factors(archive, factor_member);
  const auto named =
      std::count_if(archive.entries.begin(), archive.entries.end(),
                    [](const auto& entry) { return is_numbered(entry.first, "factor_"); });
  if (named > std::ssize(model.factors)) fail("{} is missing", factor_member(model.order()));
  if (model.factors.empty()) {
    model = ktensor_object(archive);
    return file;
  }
  check_shape(model.shape());
  const bool weighted =
      archive.find(kWeightsMember) != nullptr || archive.find(kVersionMember) != nullptr;
  model.weights =
      weighted ? values_in(archive, kWeightsMember) : std::vector<double>(model.factors[0].cols, 1);
  file.labels = read_labels(archive, model.shape());
  read_extras(archive, file);
  return file;
}

}  // namespace

ModelFile model_from(const Source& source) {
  const Format& format = format_of(source);
  if (format.open == nullptr) {
    fail("it is not a model: {}",
         source.is_text() ? "the text is not a ktensor" : "its format is " + format.about.name);
  }
  ModelFile file = model_in(format.open(source));
  file.warnings.insert(file.warnings.begin(), source.warnings().begin(), source.warnings().end());
  check_shape(file.model.shape());
  validate(file.model);
  return file;
}

ModelFile read_model(const std::filesystem::path& path) {
  return within(printable(path.string()), [&] { return model_from(Source::open(path)); });
}

FileKind file_kind(const std::filesystem::path& path) {
  if (std::error_code absent; std::filesystem::is_directory(path, absent)) return FileKind::tensor;
  return within(printable(path.string()), [&] {
    const Source source = Source::open(path);
    const Format& format = format_of(source);
    const bool model = format.open != nullptr && holds_model(format.open(source));
    return model ? FileKind::model : FileKind::tensor;
  });
}

}  // namespace swarmfac::io
