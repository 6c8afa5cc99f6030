#pragma once

#include <span>

#include "core/src/objective/objective.hpp"
#include "core/src/objective/row_blocks.hpp"
#include "core/src/objective/single_newton.hpp"

namespace swarmfac::detail {

/// H = J'J + blockdiag(damping_n (P_n + delta I)) at the objective's point, with the penalties'
/// curvature on its diagonal.
class GaussNewton {
 public:
  explicit GaussNewton(Objective& objective);

  /// Takes the objective's point, which must then stay as it is. `damping` has a value per mode.
  void linearise(std::span<const double> damping);

  /// out = H v. The modes of v that are not free must be zero, and those of `out` mean nothing.
  void multiply(const double* v, double* out);
  /// Where rows have their own P, precondition() takes their own blocks from now on, on the entries
  /// at which `free` is 1. It lasts until the next linearise().
  void factorise_rows(const double* free);
  /// out = v times the inverse of H's diagonal blocks, or of their mean over a mode's rows.
  void precondition(const double* v, double* out);
  /// v' (the damping term) v. `spare` is as large as v.
  double damping_energy(const double* v, double* spare) const;

  /// The same system as of linearise(), or null where single precision cannot hold it.
  [[nodiscard]] SingleNewton* in_single() { return is_single_ && single_ ? &*single_ : nullptr; }

  /// Of one multiply() and one precondition().
  [[nodiscard]] double iteration_flops() const { return iteration_flops_; }

 private:
  enum Square { kDamping, kAdded, kInverse, kSquareCount };

  [[nodiscard]] double* square(Square which, std::size_t mode) const;

  Objective& objective_;
  const Packing& packing_;
  std::unique_ptr<Curvature> curvature_;
  Scratch<> squares_;
  Buffer work_;
  std::vector<double> diagonal_;  ///< of the matrix that is inverted in place
  double iteration_flops_;
  std::vector<std::size_t> moving_modes_;
  std::vector<std::unique_ptr<RowBlocks>> rows_;  ///< for each mode
  std::vector<std::size_t> uneven_modes_;         ///< those that have rows_, and a P for each row
  bool has_rows_ = false;
  Buffer tied_;  ///< a direction with its followers, if there are any
  std::optional<SingleNewton> single_;
  bool is_single_ = false;
};

}  // namespace swarmfac::detail
