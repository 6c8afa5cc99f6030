#pragma once

#include "core/src/data/misfit.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// Where every entry has the same weight, a product needs no pass over the tensor:
///
///     (J'J V)_n = weight (V_n P_n + A_n sum over m != n of (V_m' A_m) * Gamma_nm)
///
/// where Gamma_nm is the Hadamard product of the Gram matrices other than n and m.
class GramCurvature final : public Curvature {
 public:
  GramCurvature(Point& point, const Crew& crew, double weight = 1);

  void linearise(std::span<const std::size_t> modes, const double* blocks) override;
  void multiply(const double* v, double* out) override;
  [[nodiscard]] std::optional<GramBlocks> gram_blocks() const override {
    return GramBlocks{square(kDiagonal, 0), gammas_.data()};
  }

 private:
  enum Square { kDiagonal, kOverlap, kMixed, kSquareCount };

  [[nodiscard]] double* square(Square which, std::size_t mode) const;
  [[nodiscard]] double* gamma(std::size_t n, std::size_t m) const;
  void multiply_gammas();
  void mix_overlaps(const double* v, std::size_t first, std::size_t count) const;

  Point& point_;
  const Packing& packing_;
  const Crew& crew_;
  double weight_;
  std::span<const std::size_t> modes_;
  Scratch<> squares_;
  Scratch<> gammas_;
};

}  // namespace swarmfac::detail
