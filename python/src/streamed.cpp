#include "python/src/streamed.hpp"

#include <cstring>

namespace swarmfac::python {
namespace {

class CallableSource final : public SlabSource {
 public:
  CallableSource(const DenseView& like, Shape chunk, nb::callable read)
      : SlabSource(like.shape, like.type, like.layout),
        chunk_(std::move(chunk)),
        read_(std::move(read)) {}

  void read(const Slab& slab, void* values) const override {
    const nb::gil_scoped_acquire held;
    const nb::object given = read_(slab.origin, slab.shape);
    const auto& view = std::get<DenseView>(nb::cast<const Tensor&>(given).view);
    if (view.shape != slab.shape || view.type != type() || view.layout != layout()) {
      throw InputError("the tensor changed its shape or type during the fit");
    }
    std::memcpy(values, view.data, entry_count(slab.shape) * size_of(type()));
  }
  [[nodiscard]] Shape chunk() const override { return chunk_; }

 private:
  Shape chunk_;
  nb::callable read_;
};

}  // namespace

Tensor streamed_tensor(const Tensor& like, Shape shape, Shape chunk, nb::callable read) {
  DenseView view = std::get<DenseView>(like.view);
  view.data = nullptr;
  view.shape = std::move(shape);
  Tensor tensor;
  tensor.slabs = std::make_shared<CallableSource>(view, std::move(chunk), std::move(read));
  tensor.view = std::move(view);
  return tensor;
}

}  // namespace swarmfac::python
