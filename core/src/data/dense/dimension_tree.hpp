#pragma once

#include <span>
#include <vector>

#include "core/src/kernels/kernels.hpp"
#include "core/src/model/packing.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// A dense tensor read in place as a matrix: its slow modes index the rows, its fast ones the
/// columns. Both lists are in memory order.
struct Matricisation {
  Matricisation(const Shape& shape, Layout layout);
  /// With the modes that are slow in a tensor of the shape `like`.
  Matricisation(const Shape& shape, Layout layout, const Shape& like);

  std::vector<std::size_t> slow;
  std::vector<std::size_t> fast;
  std::size_t rows = 1;
  std::size_t cols = 1;
};

/// One branch of the dimension tree: the tensor contracted with the factors of all modes outside
/// `modes`. Every MTTKRP within the branch follows from it without another pass over the tensor.
template <class T>
class BasicBranch {
 public:
  using Partial = std::conditional_t<std::is_same_v<T, double>, kernels::Output, kernels::Grid<T>>;

  BasicBranch(const Packing& packing, std::vector<std::size_t> modes, const Crew& crew);

  [[nodiscard]] bool holds(std::size_t mode) const;

  /// Where the pass over the tensor leaves its R columns.
  [[nodiscard]] Partial partial() const { return {partial_.data(), stride_}; }

  /// Contracts the partial result with the branch's other factors.
  void mttkrp(const double* x, std::size_t mode, double* out);

 private:
  [[nodiscard]] std::size_t length(std::span<const std::size_t> modes) const;
  kernels::Input product(const double* x, std::span<const std::size_t> modes, double* space) const;

  const Packing& packing_;
  const Crew& crew_;
  std::vector<std::size_t> modes_;
  std::size_t stride_;
  Scratch<T> partial_;
  Scratch<> before_;
  Scratch<> after_;
  std::size_t slab_size_ = 0;
  Buffer slabs_;  ///< one for each thread
};

using Branch = BasicBranch<double>;

}  // namespace swarmfac::detail
