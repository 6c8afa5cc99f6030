#pragma once

#include <span>

#include "core/src/objective/objective.hpp"

namespace swarmfac::detail {

/// H = J'J + blockdiag(damping_n (P_n + delta I)) at the objective's point, with the penalties'
/// curvature on its diagonal. For complete data a product needs no pass over the tensor:
///
///     (J'J V)_n = V_n P_n + A_n sum over m != n of (V_m' A_m) * Gamma_nm
///
/// where Gamma_nm is the Hadamard product of the Gram matrices other than n and m.
class GaussNewton {
 public:
  explicit GaussNewton(Objective& objective);

  /// Takes the objective's point, which must then stay as it is. `damping` has a value per mode.
  void linearise(std::span<const double> damping);

  /// out = H v. The fixed modes of v must be zero, and those of `out` mean nothing.
  void multiply(const double* v, double* out);
  /// out = v times the inverse of H's diagonal blocks, or with gaps of their mean over the rows.
  void precondition(const double* v, double* out) const;
  /// v' (the damping term) v. `spare` is as large as v.
  double damping_energy(const double* v, double* spare) const;

  /// Of one multiply() and one precondition().
  [[nodiscard]] double iteration_flops() const { return iteration_flops_; }

 private:
  enum Square { kDamping, kDiagonal, kInverse, kOverlap, kMixed, kSquareCount };

  [[nodiscard]] double* square(Square which, std::size_t mode) const;
  [[nodiscard]] double* gamma(std::size_t n, std::size_t m) const;
  void multiply_gammas();
  template <class Body>
  void for_components(int products, const Body& body) const;
  void multiply_blocks(Square which, const double* v, double* out, std::size_t first,
                       std::size_t count, bool accumulate) const;
  void mix_overlaps(const double* v, std::size_t first, std::size_t count) const;

  Objective& objective_;
  const Packing& packing_;
  Scratch<> squares_;
  Scratch<> gammas_;
  Buffer work_;
  double iteration_flops_;
};

}  // namespace swarmfac::detail
