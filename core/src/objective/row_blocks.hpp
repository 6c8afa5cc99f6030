#pragma once

#include "core/src/data/normal_equations.hpp"

namespace swarmfac::detail {

/// Each row's own P plus a shared matrix, as L D L' on the row's free entries.
class RowBlocks {
 public:
  RowBlocks(const Packing& packing, std::size_t mode);

  /// Whether the mode's rows are few enough for the room that this takes.
  static bool fit_in(const Packing& packing, std::size_t mode);

  /// `normal` has a P for each row. `shared` is R x R with padded rows. `free` is laid out like the
  /// factor, and holds 1 or 0. No pivot is taken below `least`, which must be above 0.
  void factorise(const NormalEquations& normal, const double* shared, double least,
                 const double* free);
  /// out = each row of v over its block, and 0 at the entries that are not free.
  void solve(const double* v, double* out);

 private:
  /// Of L D for s < r, and of 1 / D for s = r.
  double* entries(std::size_t r, std::size_t s) {
    return factors_.data() + pair_index(r, s) * stride_;
  }

  std::size_t rank_;
  std::size_t stride_;
  Scratch<> factors_;
  Scratch<> scaled_;  ///< one row of each L
  Buffer sum_;
};

}  // namespace swarmfac::detail
