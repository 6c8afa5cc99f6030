#pragma once

#include "python/src/convert.hpp"

namespace swarmfac::python {

/// A tensor without values, whose slabs come from read(origin, shape) as dense Tensors. `like` has
/// their type and layout.
Tensor streamed_tensor(const Tensor& like, Shape shape, Shape chunk, nb::callable read);

}  // namespace swarmfac::python
