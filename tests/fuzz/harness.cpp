#include "tests/fuzz/harness.hpp"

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
  for (const double value : tensor.values) require(std::isfinite(value));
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

void read_all(const Source& source, const ReadOptions& options) {
  attempt([&] {
    const TensorFile file = tensor_from(source, options);
    std::visit([](const auto& tensor) { check(tensor); }, file.tensor);
    check(file.labels, file.stored_shape);
  });
  attempt([&] {
    const ModelFile file = model_from(source);
    for (const Matrix& factor : file.model.factors) {
      require(factor.values.size() == factor.rows * file.model.rank());
    }
    check(file.labels, file.model.shape());
  });
}

bool is_read_by(const Format& format, const Source& source, const ReadOptions& options) {
  return format_of(source, options).about.name == format.about.name;
}

void read_every_entry(const Source& source) {
  read_all(source);
  const Archive archive = format_of(source).open(source);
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
