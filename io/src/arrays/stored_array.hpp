#pragma once

#include <functional>

#include "io/src/arrays/packing.hpp"
#include "swarmfac/slab_source.hpp"

namespace swarmfac::io {

/// Writes a slab's entries, in the array's layout.
using SlabReader = std::function<void(const Slab&, void*)>;

/// An array that is read a slab at a time, as SlabSource describes.
struct StoredArray {
  Shape shape;
  ScalarType type = ScalarType::float64;
  Layout layout = Layout::c;
  Shape chunk{};
  SlabReader read{};
};

/// Has `read_stored` write the bytes as they are stored, and unpacks them. The type suits every
/// value that the element could have.
StoredArray stored_array(const Element& element, Shape shape, Layout layout, const Packing& packing,
                         SlabReader read_stored);

/// For values that lie together in a file from `start` on.
SlabReader raw_reader(const Input& input, std::uint64_t start, std::size_t element_size,
                      const Shape& shape, Layout layout);

/// The same entries in the same sequence, under new dimensions.
StoredArray reshaped(StoredArray array, const Shape& shape);

/// With NaN where `observe` writes zero: it gets a byte for each of the slab's entries.
StoredArray with_gaps(StoredArray array, std::function<void(const Slab&, std::uint8_t*)> observe);

/// Converts the values. Masked ones become NaN, for which the type must have room.
void copy_as(const DenseView& view, ScalarType type, void* out);

/// Calls visit(offset in the array, offset in the slab, count) on the runs of entries that lie
/// together in both.
void for_each_run(const Shape& shape, Layout layout, const Slab& slab,
                  const std::function<void(std::size_t, std::size_t, std::size_t)>& visit);

}  // namespace swarmfac::io
