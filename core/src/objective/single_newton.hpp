#pragma once

#include <span>

#include "core/src/data/misfit.hpp"
#include "core/src/kernels/single_kernels.hpp"

namespace swarmfac::detail {

/// A Gauss-Newton system of the form that GramCurvature has, and the vectors with which conjugate
/// gradients solve it, in single precision. A step needs few digits, since the objective judges it.
class SingleNewton {
 public:
  SingleNewton(const Packing& packing, const Crew& crew);

  /// `inverses` has the preconditioner's R x R matrix for each mode.
  void linearise(const double* x, const GramBlocks& blocks, const double* inverses);
  /// Begins to solve for a right-hand side, on the entries where `free` is 1. It is scaled in
  /// place.
  void begin(double* residual, const double* free);
  /// Adds the solution so far to `step`. `spare` is as large.
  void add_solution(double* step, double* spare) const;

  // One iteration: see conjugate_gradients().

  double precondition();
  double turn(double beta);
  void advance(double alpha);

 private:
  enum Vector { kFactors, kFree, kSolution, kResidual, kDirection, kProduct, kVectorCount };
  enum Square { kDiagonal, kInverse, kOverlap, kMixed, kSquareCount };

  [[nodiscard]] float* vector(Vector which, std::size_t mode = 0) const;
  [[nodiscard]] float* square(Square which, std::size_t mode) const;
  [[nodiscard]] float* gamma(std::size_t n, std::size_t m) const;
  [[nodiscard]] std::size_t stride(std::size_t mode) const;
  void narrow_state(const double* state, Vector to) const;
  void narrow_square(const double* matrix, float* to) const;
  void mix_overlaps(std::size_t first, std::size_t count) const;
  void multiply_blocks(Square blocks, Vector from, std::size_t first, std::size_t count,
                       bool accumulate) const;
  template <class Body>
  void for_components(int products, const Body& body) const;

  const Packing& packing_;
  const Crew& crew_;
  std::vector<std::size_t> offsets_;     ///< of each mode in a vector, and then its size
  std::vector<std::size_t> first_rows_;  ///< likewise in by_row_
  std::size_t square_stride_;
  std::size_t square_size_;
  Scratch<float> vectors_;
  Scratch<float> squares_;  ///< the gammas follow those of the modes
  Scratch<float> by_row_;   ///< the factors, row by row
  double unit_ = 0;         ///< the norm of the right-hand side
};

}  // namespace swarmfac::detail
