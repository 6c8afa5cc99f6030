#include "core/src/kernels/cholesky.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "core/src/kernels/kernels.hpp"
#include "core/src/runtime/buffer.hpp"

namespace swarmfac::detail {
namespace {

using Square = Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>;

Square view(double* matrix, std::size_t size) {
  const auto rows = static_cast<Eigen::Index>(size);
  return {matrix, rows, rows, Eigen::OuterStride<>(static_cast<Eigen::Index>(padded(size)))};
}

/// Afterwards L(i, j) is at matrix[j * stride + i].
bool factorise(double* matrix, std::size_t size) {
  Square square = view(matrix, size);
  return Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(square).info() == Eigen::Success;
}

}  // namespace

bool solve_positive_definite(double* matrix, std::size_t size, double* vector) {
  if (!factorise(matrix, size)) return false;
  const Square factor = view(matrix, size);
  Eigen::Map<Eigen::VectorXd> solution(vector, factor.rows());
  factor.triangularView<Eigen::Lower>().solveInPlace(solution);
  factor.triangularView<Eigen::Lower>().transpose().solveInPlace(solution);
  return true;
}

// Both substitutions act on whole rows of the identity, where the dispatched kernels are several
// times faster than Eigen's baseline instructions.
bool invert_positive_definite(double* matrix, std::size_t size, double* inverse) {
  if (!factorise(matrix, size)) return false;
  const std::size_t stride = padded(size);
  std::fill_n(inverse, size * stride, 0.0);
  for (std::size_t i = 0; i < size; ++i) {
    double* const row = inverse + i * stride;
    row[i] = -1;
    if (i > 0) {
      kernels::combine_rows({matrix + i, stride}, {inverse, stride}, {row, 0, true}, 1, i,
                            padded(i));
    }
    kernels::add_scaled(-1 / matrix[i * stride + i], row, 0, row, row, stride);
  }
  for (std::size_t i = size; i-- > 0;) {
    double* const row = inverse + i * stride;
    kernels::add_scaled(-1, row, 0, row, row, stride);
    if (i + 1 < size) {
      kernels::combine_rows({matrix + i * stride + i + 1, 1}, {row + stride, stride},
                            {row, 0, true}, 1, size - i - 1, stride);
    }
    kernels::add_scaled(-1 / matrix[i * stride + i], row, 0, row, row, stride);
  }
  return true;
}

}  // namespace swarmfac::detail
