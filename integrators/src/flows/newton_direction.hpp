#pragma once

#include "core/src/data/normal_equations.hpp"

namespace swarmfac::detail {

/// Solves with P + delta I.
class NewtonDirection {
 public:
  explicit NewtonDirection(const Packing& packing);

  /// out = G (P + delta I)^-1
  void solve(const NormalEquations& normal, const double* gradient, double* out);

  /// Overwrites one row's R values with their product with (P + delta I + diag(extra))^-1.
  /// `extra` may be null. A system that cannot be solved gives zeros.
  void solve_row(const NormalEquations& normal, std::size_t row, const double* extra,
                 double* values);

 private:
  void load(const NormalEquations& normal, std::size_t row, const double* extra);

  Buffer matrix_;
  Buffer inverse_;
  Buffer row_;
};

}  // namespace swarmfac::detail
