#pragma once

#include <cstddef>
#include <utility>

#include "swarmfac/tensor.hpp"

namespace swarmfac {

/// A box of a tensor's entries.
struct Slab {
  Shape origin;
  Shape shape;
};

/// A dense tensor that is read a slab at a time, and so need not fit in memory. NaN is missing.
class SlabSource {
 public:
  SlabSource(Shape shape, ScalarType type, Layout layout)
      : shape_(std::move(shape)), type_(type), layout_(layout) {}
  virtual ~SlabSource() = default;

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] ScalarType type() const { return type_; }
  [[nodiscard]] Layout layout() const { return layout_; }

  /// Writes the slab's entries to `values`, in the tensor's type and layout. Calls come one at a
  /// time, from any thread. It throws if the data cannot be read or has changed.
  virtual void read(const Slab& slab, void* values) const = 0;

  /// The shape of the chunks in which the data is stored, which a fit then reads whole. Without
  /// one, the entries of each slab that a fit asks for lie together in the tensor's layout.
  [[nodiscard]] virtual Shape chunk() const { return {}; }

 private:
  Shape shape_;
  ScalarType type_;
  Layout layout_;
};

}  // namespace swarmfac
