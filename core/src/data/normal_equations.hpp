#pragma once

#include "core/src/kernels/kernels.hpp"
#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// With the other factors held, each row a of a factor costs a P a' / 2 - m a'.
struct NormalEquations : kernels::RowProblems {
  /// `matrices` is one P for all rows, or one for each.
  NormalEquations(const Packing& packing, std::size_t mode, const double* targets,
                  const double* matrices, bool is_per_row);

  [[nodiscard]] std::size_t size() const { return rank * stride; }

  [[nodiscard]] double entry(std::size_t row, std::size_t r, std::size_t s) const {
    if (!per_row) return p[r * padded(rank) + s];
    return p[pair_index(r, s) * stride + row] +
           (r == s && extra_diagonal != nullptr ? extra_diagonal[r] : 0);
  }

  /// out = V P, row by row, with the bending's share.
  void multiply(const double* v, double* out) const;

  /// out = A P - M
  void gradient(const double* a, double* out) const;

  /// Replaces P by P + diag(extra). That and `room`, for R x R with padded rows, must last.
  void add_diagonal(const double* extra, double* room);

  /// For each column a of the factor, the sum over rows of P[r][r] a^2.
  [[nodiscard]] std::vector<double> column_energies(const double* a) const;

  /// The mean of the rows' P, R x R with padded rows.
  void mean_matrix(double* out) const;

  std::size_t rows;
  /// The mean of P's diagonal before penalties, and above 0: the scale of any regularisation.
  double mean_diagonal;
  /// The least delta, as a share of that, with which a row problem should hold on to its row.
  double least_damping = 0;
  /// If not null, each column a costs a further bending[r] |second differences of a|^2 / 2.
  const double* bending = nullptr;

 private:
  void multiply_rows(const double* v, double* out) const;
};

}  // namespace swarmfac::detail
