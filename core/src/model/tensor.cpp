#include "swarmfac/tensor.hpp"

#include <limits>

#include "swarmfac/error.hpp"

namespace swarmfac {

std::size_t size_of(ScalarType type) {
  return visit_scalars(type, nullptr, [](const auto* value) { return sizeof(*value); });
}

std::size_t entry_count(const Shape& shape) {
  std::size_t count = 1;
  for (const std::size_t dimension : shape) {
    if (__builtin_mul_overflow(count, dimension, &count)) {
      throw InputError("the shape " + to_string(shape) + " has more than 2^64 entries");
    }
  }
  return count;
}

std::string to_string(const Shape& shape) {
  std::string text;
  for (const std::size_t dimension : shape) {
    if (!text.empty()) text += " x ";
    text += std::to_string(dimension);
  }
  return text;
}

double DenseView::at(std::size_t offset) const {
  if (observed != nullptr && observed[offset] == 0) return std::numeric_limits<double>::quiet_NaN();
  return visit_scalars(type, data,
                       [=](const auto* values) { return static_cast<double>(values[offset]); });
}

Shape DenseView::strides() const {
  Shape result(shape.size());
  std::size_t stride = 1;
  for (std::size_t step = 0; step < shape.size(); ++step) {
    const std::size_t mode = layout == Layout::c ? shape.size() - 1 - step : step;
    result[mode] = stride;
    stride *= shape[mode];
  }
  return result;
}

const Shape& shape_of(const TensorView& tensor) {
  return std::visit([](const auto& view) -> const Shape& { return view.shape; }, tensor);
}

}  // namespace swarmfac
