#include "io/src/arrays/dense.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <new>

#include "io/src/fail.hpp"
#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = 2 << 20;

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// Uninitialised. Huge pages save most page faults here, and TLB misses in the solver.
std::shared_ptr<void> allocate(std::size_t bytes) {
  const std::size_t alignment = bytes >= kHugePage ? kHugePage : kCacheLine;
  const std::size_t size = round_up(std::max<std::size_t>(bytes, 1), alignment);
  void* memory = std::aligned_alloc(alignment, size);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == kHugePage) madvise(memory, size, MADV_HUGEPAGE);
#endif
  return {memory, [](void* owned) { std::free(owned); }};
}

/// IEEE binary16.
struct Half {
  explicit operator float() const {
    const int exponent = (bits >> 10) & 0x1f;
    const auto fraction = static_cast<float>(bits & 0x3ff);
    float value =
        exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
    if (exponent == 0x1f) value = fraction == 0 ? INFINITY : NAN;
    return (bits & 0x8000) != 0 ? -value : value;
  }

  std::uint16_t bits;
};

template <class T>
T load(const char* bytes, std::size_t index) {
  T value;
  std::memcpy(&value, bytes + index * sizeof(T), sizeof(T));
  return value;
}

/// In place: backwards if the values grow, so that none is overwritten before it is read.
template <class From, class To>
ScalarType convert(char* bytes, std::size_t count) {
  for (std::size_t step = 0; step < count; ++step) {
    const std::size_t index = sizeof(To) > sizeof(From) ? count - 1 - step : step;
    // NOLINTNEXTLINE(bugprone-signed-char-misuse): int8 holds numbers, not characters
    const auto value = static_cast<To>(load<From>(bytes, index));
    std::memcpy(bytes + index * sizeof(To), &value, sizeof(To));
  }
  return scalar_type_of<To>();
}

template <class From>
ScalarType narrow(char* bytes, std::size_t count) {
  From least = 0;
  From most = 0;
  for (std::size_t i = 0; i < count; ++i) {
    least = std::min(least, load<From>(bytes, i));
    most = std::max(most, load<From>(bytes, i));
  }
  const auto spans = [&](double low, double high) {
    return static_cast<double>(least) >= low && static_cast<double>(most) <= high;
  };
  if (spans(0, UINT8_MAX)) return convert<From, std::uint8_t>(bytes, count);
  if (spans(INT16_MIN, INT16_MAX)) return convert<From, std::int16_t>(bytes, count);
  if (spans(0, UINT16_MAX)) return convert<From, std::uint16_t>(bytes, count);
  if (spans(-0x1p24, 0x1p24)) return convert<From, float>(bytes, count);
  return convert<From, double>(bytes, count);
}

ScalarType to_scalars(const Element& element, char* bytes, std::size_t count) {
  const std::size_t size = element.size;
  if (element.kind == Element::Kind::real) {
    if (size == 2) return convert<Half, float>(bytes, count);
    if (size == 4) return ScalarType::float32;
    return size == 8 ? ScalarType::float64 : convert<long double, double>(bytes, count);
  }
  if (element.kind == Element::Kind::signed_integer) {
    if (size == 1) return narrow<std::int8_t>(bytes, count);
    if (size == 2) return ScalarType::int16;
    return size == 4 ? narrow<std::int32_t>(bytes, count) : narrow<std::int64_t>(bytes, count);
  }
  if (size <= 2) return size == 1 ? ScalarType::uint8 : ScalarType::uint16;
  return size == 4 ? narrow<std::uint32_t>(bytes, count) : narrow<std::uint64_t>(bytes, count);
}

/// The bytes per entry that to_scalars() may need.
std::size_t room_for(const Element& element) {
  const bool may_double =
      element.kind == Element::Kind::real
          ? element.size == 2
          : element.size == 4 ||
                (element.size == 1 && element.kind == Element::Kind::signed_integer);
  return may_double ? 2 * element.size : element.size;
}

}  // namespace

bool Element::supported() const {
  if (size == 2 || size == 4 || size == 8) return true;
  return size == (kind == Kind::real ? sizeof(long double) : 1);
}

std::size_t byte_count(const Shape& shape, std::size_t element_size) {
  std::size_t bytes = 0;
  if (__builtin_mul_overflow(entry_count(shape), element_size, &bytes)) {
    fail("the shape {} overflows: it needs more than 2^64 bytes", to_string(shape));
  }
  return bytes;
}

DenseTensor load_dense(const Element& element, Shape shape, Layout layout,
                       const std::function<void(void*)>& fill) {
  const std::size_t count = entry_count(shape);
  const std::size_t room = byte_count(shape, room_for(element));
  require_memory(static_cast<double>(room), "the " + to_string(shape) + " array");
  const auto storage = allocate(room);
  char* bytes = static_cast<char*>(storage.get());
  fill(bytes);
  if (element.order != std::endian::native && element.size > 1) {
    for (std::size_t i = 0; i < count; ++i) {
      std::reverse(bytes + i * element.size, bytes + (i + 1) * element.size);
    }
  }

  DenseTensor tensor;
  tensor.storage = storage;
  tensor.view.data = bytes;
  tensor.view.type = to_scalars(element, bytes, count);
  tensor.view.shape = std::move(shape);
  tensor.view.layout = layout;
  // The pages that narrowing has emptied go back to the system.
  if (const std::size_t used = round_up(count * size_of(tensor.view.type), kHugePage);
      used < room) {
    madvise(bytes + used, room - used, MADV_DONTNEED);
  }
  return tensor;
}

std::size_t require_values(const Stream& stream, const Element& element, const Shape& shape) {
  const std::size_t bytes = byte_count(shape, element.size);
  if (bytes > stream.remaining()) {
    fail("truncated: the shape {} needs {} bytes from offset {}, and the file can hold only {}",
         to_string(shape), bytes, stream.position(), stream.remaining());
  }
  return bytes;
}

DenseTensor read_dense(Stream& stream, const Element& element, Shape shape, Layout layout) {
  const std::size_t bytes = require_values(stream, element, shape);
  return load_dense(element, std::move(shape), layout, [&](void* out) { stream.read(out, bytes); });
}

void for_each_value(const TensorView& tensor,
                    const std::function<void(const Shape&, double)>& visit) {
  if (const auto* dense = std::get_if<DenseView>(&tensor)) {
    return for_each_entry(*dense, dense->layout, [&](const Shape& index, std::size_t offset) {
      visit(index, dense->at(offset));
    });
  }
  const auto& sparse = std::get<SparseView>(tensor);
  Shape index(sparse.shape.size());
  auto next = sparse.indices.begin();
  for (const double value : sparse.values) {
    for (std::size_t& i : index) i = static_cast<std::size_t>(*next++);
    visit(index, value);
  }
}

void hide_entries(DenseTensor& tensor, std::vector<std::uint8_t> observed) {
  for (std::size_t k = 0; tensor.view.observed != nullptr && k < observed.size(); ++k) {
    if (tensor.view.observed[k] == 0) observed[k] = 0;
  }
  const auto both =
      std::make_shared<std::pair<std::shared_ptr<const void>, std::vector<std::uint8_t>>>(
          tensor.storage, std::move(observed));
  tensor.view.observed = both->second.data();
  tensor.storage = both;
}

std::size_t whole_number(double value, std::size_t least, std::size_t most, std::string_view what) {
  if (!(value >= static_cast<double>(least) && value <= static_cast<double>(most)) ||
      value != std::floor(value)) {
    fail("{} is {}, outside the whole numbers from {} to {}", what, value, least, most);
  }
  return static_cast<std::size_t>(value);
}

void check_declared_size(const Shape& shape, std::size_t element_size, std::uint64_t file_size) {
  constexpr double kAlwaysAllowed = 256e6;
  constexpr double kMostCompression = 1e4;
  const double bytes = combinations(shape) * static_cast<double>(element_size);
  if (bytes > kAlwaysAllowed && bytes > kMostCompression * static_cast<double>(file_size)) {
    fail("the shape {} needs {:.3g} GB of memory, and a file of {} bytes holds almost none of it",
         to_string(shape), bytes / 1e9, file_size);
  }
}

double combinations(const Shape& shape) {
  double product = 1;
  for (const std::size_t length : shape) product *= static_cast<double>(length);
  return product;
}

DenseTensor to_dense(const TensorView& tensor) {
  if (const auto* dense = std::get_if<DenseView>(&tensor)) {
    return {to_doubles(*dense, dense->layout), dense->shape, dense->layout};
  }
  const Shape& shape = shape_of(tensor);
  require_memory(combinations(shape) * sizeof(double), "the dense " + to_string(shape) + " array");
  const bool missing = std::get<SparseView>(tensor).absent_is_missing;
  std::vector<double> values(entry_count(shape), missing ? NAN : 0.0);
  for_each_value(tensor, [&](const Shape& index, double value) {
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      if (index[mode] >= shape[mode]) fail("an index of mode {} is out of range", mode);
      offset = offset * shape[mode] + index[mode];
    }
    if (missing && !std::isnan(values[offset])) {
      fail("the entry ({}) is listed twice", fmt::join(index, ", "));
    }
    values[offset] = missing ? value : values[offset] + value;
  });
  return {std::move(values), shape};
}

std::vector<double> to_doubles(const DenseView& view, Layout order) {
  require_memory(static_cast<double>(byte_count(view.shape, sizeof(double))),
                 "the " + to_string(view.shape) + " array");
  std::vector<double> values;
  values.reserve(entry_count(view.shape));
  for_each_entry(view, order,
                 [&](const Shape&, std::size_t offset) { values.push_back(view.at(offset)); });
  return values;
}

void check_shape(const Shape& shape) {
  if (shape.size() < 2) {
    fail("it is {}, and a tensor needs at least 2 modes{}",
         shape.empty() ? "a single number" : "a vector of length " + to_string(shape),
         shape.empty() ? "" : " (see --reshape)");
  }
  if (shape.size() > kMaxOrder)
    fail("it has {} modes, and the limit is {}", shape.size(), kMaxOrder);
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (shape[mode] == 0) fail("it is empty: its shape is {}", to_string(shape));
    if (shape[mode] > kMaxDimension) {
      fail("mode {} has length {}, and the limit is {}", mode, shape[mode], kMaxDimension);
    }
  }
}

}  // namespace swarmfac::io
