#include "core/src/data/complete/gram_curvature.hpp"

#include <algorithm>

#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {

GramCurvature::GramCurvature(Point& point, const Crew& crew, double weight)
    : point_(point),
      packing_(point.packing()),
      crew_(crew),
      weight_(weight),
      squares_(kSquareCount * packing_.order() * packing_.square_size()),
      gammas_(pair_count(packing_.order()) * packing_.square_size()) {}

double* GramCurvature::square(Square which, std::size_t mode) const {
  return squares_.data() + (which * packing_.order() + mode) * packing_.square_size();
}

double* GramCurvature::gamma(std::size_t n, std::size_t m) const {
  return gammas_.data() + pair_index(n, m) * packing_.square_size();
}

void GramCurvature::multiply_gammas() {
  const std::size_t size = packing_.square_size();
  for (std::size_t n = 0; n < packing_.order(); ++n) {
    for (std::size_t m = 0; m < n; ++m) {
      std::fill_n(gamma(n, m), size, weight_);
      for (std::size_t other = 0; other < packing_.order(); ++other) {
        if (other == n || other == m) continue;
        kernels::multiply(gamma(n, m), point_.gram(other), gamma(n, m), size);
      }
    }
  }
}

void GramCurvature::linearise(std::span<const std::size_t> modes, const double* blocks) {
  const std::size_t size = packing_.square_size();
  modes_ = modes;
  std::fill_n(squares_.data(), kSquareCount * packing_.order() * size, 0.0);
  multiply_gammas();
  for (const std::size_t mode : modes) {
    double* const diagonal = square(kDiagonal, mode);
    point_.multiply_other_grams(mode, diagonal);
    kernels::add_scaled(1, blocks + mode * size, weight_, diagonal, diagonal, size);
  }
}

/// Rows [first, first + count) of each mode's sum of (V_m' A_m) * Gamma_nm.
void GramCurvature::mix_overlaps(const double* v, std::size_t first, std::size_t count) const {
  const std::size_t at = first * packing_.square_stride();
  const std::size_t size = count * packing_.square_stride();
  for (const std::size_t m : modes_) {
    const std::size_t stride = packing_.stride(m);
    kernels::dot_rows({v + packing_.column(m, first), stride}, {point_.factor(m), stride},
                      {square(kOverlap, m) + at, packing_.square_stride()}, count, packing_.rank(),
                      stride);
  }
  for (const std::size_t n : modes_) {
    auto* combine = kernels::multiply;
    for (const std::size_t m : modes_) {
      if (m == n) continue;
      combine(square(kOverlap, m) + at, gamma(n, m) + at, square(kMixed, n) + at, size);
      combine = kernels::multiply_add;
    }
  }
}

void GramCurvature::multiply(const double* v, double* out) {
  for_components(packing_, crew_, 1,
                 [&](std::size_t first, std::size_t count) { mix_overlaps(v, first, count); });
  for_components(packing_, crew_, 2, [&](std::size_t first, std::size_t count) {
    multiply_blocks(packing_, square(kDiagonal, 0), v, out, first, count, false);
    multiply_blocks(packing_, square(kMixed, 0), point_.data(), out, first, count, true);
  });
}

}  // namespace swarmfac::detail
