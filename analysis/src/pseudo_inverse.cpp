#include "analysis/src/pseudo_inverse.hpp"

#include <Eigen/SVD>

namespace swarmfac::analysis::detail {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Svd = Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::HouseholderQRPreconditioner>;

Eigen::MatrixXd to_eigen(const Matrix& matrix) {
  return Eigen::Map<const RowMajor>(matrix.values.data(), static_cast<Eigen::Index>(matrix.rows),
                                    static_cast<Eigen::Index>(matrix.cols));
}

/// A^+ = right left', with left = U and right = V / S over the singular values that count.
struct InverseFactors {
  explicit InverseFactors(const Matrix& matrix) {
    Svd svd(to_eigen(matrix), Eigen::ComputeThinU | Eigen::ComputeThinV);
    const Eigen::Index rank = svd.rank();
    left = svd.matrixU().leftCols(rank);
    right = svd.matrixV().leftCols(rank);
    for (Eigen::Index k = 0; k < rank; ++k) right.col(k) /= svd.singularValues()[k];
  }

  Eigen::MatrixXd left;
  Eigen::MatrixXd right;
};

}  // namespace

Matrix transposed_pseudo_inverse(const Matrix& matrix) {
  const InverseFactors inverse(matrix);
  Matrix result(matrix.rows, matrix.cols);
  Eigen::Map<RowMajor>(result.values.data(), inverse.left.rows(), inverse.right.rows()) =
      inverse.left.lazyProduct(inverse.right.transpose());
  return result;
}

std::vector<double> leverage(const Matrix& rows, const Matrix& factor) {
  const Eigen::MatrixXd whitened = to_eigen(rows).lazyProduct(InverseFactors(factor).right);
  const Eigen::VectorXd squares = whitened.rowwise().squaredNorm();
  return {squares.begin(), squares.end()};
}

}  // namespace swarmfac::analysis::detail
