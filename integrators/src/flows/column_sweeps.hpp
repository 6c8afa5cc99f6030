#pragma once

#include <vector>

#include "core/src/objective/objective.hpp"

namespace swarmfac::detail {

/// Moves each column of a factor in turn to its minimum within its set. This serves the sets and
/// penalties that link a column's entries, and factors with held columns.
class ColumnSweeps {
 public:
  explicit ColumnSweeps(const Domain& domain);

  void sweep(const NormalEquations& normal, std::size_t mode, double proximal, double* factor);

 private:
  void aim_column(const NormalEquations& normal, std::size_t r, double proximal,
                  const double* factor);
  void smooth_column(std::size_t mode, double bending, double* column);
  void step_from(std::size_t mode, double bending, const double* from, double* to);
  [[nodiscard]] double cost(const double* column, std::size_t rows, double bending) const;

  const Domain& domain_;
  // Without its bending a column a costs sum of weight_i (a_i - target_i)^2 / 2.
  std::vector<double> weights_;
  std::vector<double> targets_;
  std::vector<double> metric_;
  std::vector<double> present_;
  std::vector<double> next_;
  std::vector<double> ahead_;
};

}  // namespace swarmfac::detail
