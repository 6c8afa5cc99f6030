#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace swarmfac {

using Shape = std::vector<std::size_t>;

inline constexpr std::size_t kMaxOrder = 32;
inline constexpr std::size_t kMaxDimension = 0x7fffffff;

/// The types that the kernels read directly. Narrow ones are widened in registers.
enum class ScalarType { float64, float32, int16, uint16, uint8 };

/// C order has the last index fastest, Fortran order the first.
enum class Layout { c, fortran };

template <class T>
constexpr ScalarType scalar_type_of() {
  if constexpr (std::is_same_v<T, double>) {
    return ScalarType::float64;
  } else if constexpr (std::is_same_v<T, float>) {
    return ScalarType::float32;
  } else if constexpr (std::is_same_v<T, std::int16_t>) {
    return ScalarType::int16;
  } else if constexpr (std::is_same_v<T, std::uint16_t>) {
    return ScalarType::uint16;
  } else {
    static_assert(std::is_same_v<T, std::uint8_t>, "convert other types to double");
    return ScalarType::uint8;
  }
}

/// Calls `function` with `data` cast to a pointer to its own type.
template <class Function>
decltype(auto) visit_scalars(ScalarType type, const void* data, Function&& function) {
  switch (type) {
    case ScalarType::float32:
      return function(static_cast<const float*>(data));
    case ScalarType::int16:
      return function(static_cast<const std::int16_t*>(data));
    case ScalarType::uint16:
      return function(static_cast<const std::uint16_t*>(data));
    case ScalarType::uint8:
      return function(static_cast<const std::uint8_t*>(data));
    case ScalarType::float64:
      break;
  }
  return function(static_cast<const double*>(data));
}

std::size_t size_of(ScalarType type);

/// The product of the dimensions. Throws InputError if it overflows.
std::size_t entry_count(const Shape& shape);

/// As in "5 x 201 x 61".
std::string to_string(const Shape& shape);

/// Contiguous values in the caller's memory, which is neither copied nor changed. NaN is missing.
struct DenseView {
  DenseView() = default;
  template <class T>
  DenseView(const T* values, Shape dimensions, Layout order = Layout::c)
      : data(values), type(scalar_type_of<T>()), shape(std::move(dimensions)), layout(order) {}

  /// The entry at a position in memory, or NaN if the mask hides it.
  [[nodiscard]] double at(std::size_t offset) const;
  /// How far apart in memory neighbours along each mode are, in entries.
  [[nodiscard]] Shape strides() const;

  const void* data = nullptr;
  ScalarType type = ScalarType::float64;
  Shape shape;
  Layout layout = Layout::c;
  /// An optional mask, laid out like `data`: zero marks a missing entry.
  const std::uint8_t* observed = nullptr;
};

/// Coordinates in the caller's memory. Absent entries are zero and repeated ones add up.
struct SparseView {
  Shape shape;
  std::span<const std::int64_t> indices;  ///< 0-based; entry e has [e * order, (e + 1) * order)
  std::span<const double> values;
  /// Makes absent entries missing, so that a fit completes the listed ones. Repeats are refused.
  bool absent_is_missing = false;
};

using TensorView = std::variant<DenseView, SparseView>;

const Shape& shape_of(const TensorView& tensor);

/// A dense tensor that keeps its values alive. Copies share them.
struct DenseTensor {
  DenseTensor() = default;
  template <class T, class Allocator>
  DenseTensor(std::vector<T, Allocator> values, Shape shape, Layout layout = Layout::c) {
    auto owned = std::make_shared<std::vector<T, Allocator>>(std::move(values));
    view = DenseView(owned->data(), std::move(shape), layout);
    storage = std::move(owned);
  }

  DenseView view;
  std::shared_ptr<const void> storage;  ///< owns what `view` points to
};

struct SparseTensor {
  [[nodiscard]] SparseView view() const { return {shape, indices, values, absent_is_missing}; }

  Shape shape;
  std::vector<std::int64_t> indices;
  std::vector<double> values;
  bool absent_is_missing = false;
};

}  // namespace swarmfac
