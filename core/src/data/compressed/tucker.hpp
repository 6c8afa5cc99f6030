#pragma once

#include "core/src/data/dense/dense_data.hpp"

namespace swarmfac::detail {

/// X is about core x_0 U_0 x_1 U_1 ..., with orthonormal columns in each U.
struct Tucker {
  DenseTensor core;  ///< in the layout of X
  /// Each U's columns, padded like a factor's. Empty for a mode that is kept whole.
  std::vector<Buffer> bases;
};

/// A tensor that owns `values`.
template <class T>
DenseTensor tensor_of(Scratch<T> values, Shape shape, Layout layout) {
  DenseTensor tensor;
  tensor.view = DenseView(values.data(), std::move(shape), layout);
  tensor.storage = std::make_shared<Scratch<T>>(std::move(values));
  return tensor;
}

/// Of a core, or any tensor without gaps.
inline double squared_norm(const DenseView& view) {
  return kernels::moments({view.data, view.type, 0}, 1, entry_count(view.shape)).sum_of_squares;
}

/// The model with each factor projected on the Tucker model's basis.
Point within_bases(const Tucker& tucker, Point model);

/// The directions that a long mode keeps for a CP model of this rank.
constexpr std::size_t compressed_rows(std::size_t rank) { return 2 * rank + 4; }

/// The core's shape for a CP model of this rank.
Shape compressed_shape(const Shape& shape, std::size_t rank);

/// A sequentially truncated Tucker model of the scaled data, by subspace iteration in each mode.
/// The core must be smaller than the tensor.
Tucker compress(const DenseData& data, const Shape& core_shape, const Crew& crew);

}  // namespace swarmfac::detail
