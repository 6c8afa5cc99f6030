#include "tests/fuzz/harness.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "io/src/model/reader.hpp"
#include "io/src/tensor/reader.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac {

/// A small machine, on which an allocation that escapes the estimate trips -malloc_limit_mb.
void require_memory(double bytes, std::string_view what) {
  if (!(bytes <= 16e6)) throw InputError(std::string(what) + " needs too much memory");
}

namespace io::fuzz {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

/// Touches both ends, for ASan to see.
void check(const DenseTensor& tensor) {
  const std::size_t count = entry_count(tensor.view.shape);
  if (count == 0) return;
  [[maybe_unused]] const volatile double sum = tensor.view.at(0) + tensor.view.at(count - 1);
}

void check(const SparseTensor& tensor) {
  const std::size_t order = tensor.shape.size();
  require(tensor.indices.size() == tensor.values.size() * order);
  for (std::size_t i = 0; i < tensor.indices.size(); ++i) {
    require(static_cast<std::size_t>(tensor.indices[i]) < tensor.shape[i % order]);
  }
}

void check(const Labels& labels, const Shape& shape) {
  require(labels.empty() || labels.size() == shape.size());
  for (std::size_t mode = 0; mode < labels.size(); ++mode) {
    require(labels[mode].labels.empty() || labels[mode].labels.size() == shape[mode]);
  }
}

}  // namespace

void attempt(const std::function<void()>& parse) {
  try {
    parse();
  } catch (const InputError& error) {
    require(*error.what() != '\0');
  }
}

void check(const TensorFile& file) {
  std::visit([](const auto& tensor) { check(tensor); }, file.tensor);
  check(file.labels, shape_of(file.view()));
  if (const auto* sparse = std::get_if<SparseTensor>(&file.tensor)) {
    for (const double value : sparse->values) require(std::isfinite(value));
  }
}

void read_if(const std::vector<Format>& formats, const Source& source, const ReadOptions& options) {
  const Format* format = nullptr;
  attempt([&] { format = &format_of(source, options); });
  const auto is_chosen = [&](const Format& one) { return one.about.name == format->about.name; };
  if (format == nullptr || std::none_of(formats.begin(), formats.end(), is_chosen)) return;
  attempt([&] { check(tensor_from(source, *format, options)); });
  if (format->open == nullptr) return;
  attempt([&] { read_every_entry(format->open(source)); });
  attempt([&] {
    const ModelFile file = model_from(source);
    for (const Matrix& factor : file.model.factors) {
      require(factor.values.size() == factor.rows * file.model.rank());
    }
    check(file.labels, file.model.shape());
  });
}

void read_every_entry(const Archive& archive) {
  for (const auto& named : archive.entries) {
    const Entry& entry = named.second;
    attempt([&] {
      if (entry.dense) check(entry.dense());
      if (entry.sparse) check(entry.sparse());
      if (entry.strings) entry.strings();
      if (entry.labels) check(entry.labels(), entry.shape);
    });
  }
}

}  // namespace io::fuzz
}  // namespace swarmfac
