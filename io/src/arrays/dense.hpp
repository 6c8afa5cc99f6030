#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "io/src/bytes/input.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::io {

/// How a file stores a number.
struct Element {
  enum class Kind { real, signed_integer, unsigned_integer };

  /// Whether read_dense() takes it.
  [[nodiscard]] bool supported() const;

  Kind kind = Kind::real;
  std::size_t size = 8;
  std::endian order = std::endian::native;
};

/// Throws InputError if the byte count overflows.
std::size_t byte_count(const Shape& shape, std::size_t element_size);

/// Has `fill` write the stored bytes, and converts them in place to the narrowest exact ScalarType.
DenseTensor load_dense(const Element& element, Shape shape, Layout layout,
                       const std::function<void(void*)>& fill);

/// Returns the bytes of the values. Throws InputError if the stream cannot hold them.
std::size_t require_values(const Stream& stream, const Element& element, const Shape& shape);

/// Checks the stream's length before it allocates.
DenseTensor read_dense(Stream& stream, const Element& element, Shape shape, Layout layout);

/// Calls visit(index, offset in memory) for every entry, in the sequence of `order`.
template <class Visit>
void for_each_entry(const DenseView& view, Layout order, Visit&& visit) {
  const Shape strides = view.strides();
  Shape index(view.shape.size());
  std::size_t offset = 0;
  for (std::size_t left = entry_count(view.shape); left > 0; --left) {
    visit(index, offset);
    for (std::size_t step = 0; step < index.size(); ++step) {
      const std::size_t mode = order == Layout::c ? index.size() - 1 - step : step;
      offset += strides[mode];
      if (++index[mode] < view.shape[mode]) break;
      offset -= strides[mode] * index[mode];
      index[mode] = 0;
    }
  }
}

/// Calls visit(index, value) for every entry of a dense tensor, and each listed one of a sparse
/// one.
void for_each_value(const TensorView& tensor,
                    const std::function<void(const Shape&, double)>& visit);

/// Also hides the entries where `observed`, which is laid out like the values, is zero.
void hide_entries(DenseTensor& tensor, std::vector<std::uint8_t> observed);

/// Throws InputError, which names `what`, unless `value` is a whole number in [least, most].
std::size_t whole_number(double value, std::size_t least, std::size_t most, std::string_view what);

/// Refuses an array that is larger than any compression could make of a file of this size.
void check_declared_size(const Shape& shape, std::size_t element_size, std::uint64_t file_size);

/// The product of the lengths. It never overflows.
double combinations(const Shape& shape);

/// The entries in the sequence of `order`, with NaN for masked ones.
std::vector<double> to_doubles(const DenseView& view, Layout order);

/// Throws InputError unless the order and the dimensions are those of a tensor that can be fitted.
void check_shape(const Shape& shape);

}  // namespace swarmfac::io
