#include "core/src/objective/gauss_newton.hpp"

#include <algorithm>

#include "core/src/kernels/cholesky.hpp"

namespace swarmfac::detail {
namespace {

/// delta, as a share of P's mean diagonal.
constexpr double kDelta = 1e-3;

}  // namespace

GaussNewton::GaussNewton(Objective& objective)
    : objective_(objective),
      packing_(objective.packing()),
      squares_(kSquareCount * packing_.order() * packing_.square_size()),
      gammas_(pair_count(packing_.order()) * packing_.square_size()),
      work_(packing_.square_size()),
      iteration_flops_(static_cast<double>(packing_.size() * (8 * packing_.rank() + 40)) +
                       objective.data().costs(packing_.rank()).gauss_newton_flops) {}

double* GaussNewton::square(Square which, std::size_t mode) const {
  return squares_.data() + (mode * kSquareCount + which) * packing_.square_size();
}

double* GaussNewton::gamma(std::size_t n, std::size_t m) const {
  return gammas_.data() + pair_index(n, m) * packing_.square_size();
}

void GaussNewton::multiply_gammas() {
  const std::size_t size = packing_.square_size();
  for (std::size_t n = 0; n < packing_.order(); ++n) {
    for (std::size_t m = 0; m < n; ++m) {
      std::fill_n(gamma(n, m), size, 1.0);
      for (std::size_t other = 0; other < packing_.order(); ++other) {
        if (other == n || other == m) continue;
        kernels::multiply(gamma(n, m), objective_.gram(other), gamma(n, m), size);
      }
    }
  }
}

void GaussNewton::linearise(std::span<const double> damping) {
  const std::size_t rank = packing_.rank();
  const std::size_t size = packing_.square_size();
  const std::size_t diagonal_step = packing_.square_stride() + 1;
  const bool has_gaps = objective_.data().has_gaps();
  std::fill_n(squares_.data(), kSquareCount * packing_.order() * size, 0.0);
  if (!has_gaps) multiply_gammas();
  for (const std::size_t mode : objective_.domain().free_modes()) {
    const NormalEquations normal = objective_.equations(mode);
    double* const p = work_.data();
    double* const damped = square(kDamping, mode);
    double* const diagonal = square(kDiagonal, mode);
    normal.mean_matrix(p);
    kernels::add_scaled(damping[mode], p, 0, p, damped, size);
    for (std::size_t r = 0; r < rank; ++r) {
      damped[r * diagonal_step] += damping[mode] * kDelta * normal.mean_diagonal;
    }
    // With gaps the data's own product includes the blocks P, though not their penalties.
    kernels::add_scaled(1, damped, has_gaps ? 0 : 1, p, diagonal, size);
    kernels::add_scaled(1, damped, 1, p, p, size);
    for (std::size_t r = 0; r < rank; ++r) {
      if (has_gaps) diagonal[r * diagonal_step] += objective_.penalty_curvature()[r];
      p[r * diagonal_step] += 1e-10 * normal.mean_diagonal;
    }
    if (!invert_positive_definite(p, rank, square(kInverse, mode))) {
      std::fill_n(square(kInverse, mode), size, 0.0);
    }
  }
}

/// Calls body(begin, count) on ranges of components, for work of this many factor-by-square
/// products.
template <class Body>
void GaussNewton::for_components(int products, const Body& body) const {
  const auto flops = static_cast<double>(2 * packing_.rank() * packing_.size()) * products;
  objective_.crew().divide(
      packing_.rank(), 1, flops,
      [&](std::size_t begin, std::size_t end, auto) { body(begin, end - begin); });
}

void GaussNewton::multiply_blocks(Square which, const double* v, double* out, std::size_t first,
                                  std::size_t count, bool accumulate) const {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    const std::size_t stride = packing_.stride(mode);
    kernels::combine_rows({square(which, mode) + first, packing_.square_stride()},
                          {v + packing_.offset(mode), stride},
                          {out + packing_.column(mode, first), stride, accumulate}, count,
                          packing_.rank(), stride);
  }
}

/// Rows [first, first + count) of each mode's sum of (V_m' A_m) * Gamma_nm.
void GaussNewton::mix_overlaps(const double* v, std::size_t first, std::size_t count) const {
  const std::vector<std::size_t>& modes = objective_.domain().free_modes();
  const std::size_t at = first * packing_.square_stride();
  const std::size_t size = count * packing_.square_stride();
  for (const std::size_t m : modes) {
    const std::size_t stride = packing_.stride(m);
    kernels::dot_rows({v + packing_.column(m, first), stride}, {objective_.factor(m), stride},
                      {square(kOverlap, m) + at, packing_.square_stride()}, count, packing_.rank(),
                      stride);
  }
  for (const std::size_t n : modes) {
    auto* combine = kernels::multiply;
    for (const std::size_t m : modes) {
      if (m == n) continue;
      combine(square(kOverlap, m) + at, gamma(n, m) + at, square(kMixed, n) + at, size);
      combine = kernels::multiply_add;
    }
  }
}

void GaussNewton::multiply(const double* v, double* out) {
  if (objective_.data().has_gaps()) {
    objective_.contractor().gauss_newton(objective_.point().data(), v, out);
    multiply_blocks(kDiagonal, v, out, 0, packing_.rank(), true);
    return;
  }
  for_components(1, [&](std::size_t first, std::size_t count) { mix_overlaps(v, first, count); });
  for_components(2, [&](std::size_t first, std::size_t count) {
    multiply_blocks(kDiagonal, v, out, first, count, false);
    multiply_blocks(kMixed, objective_.point().data(), out, first, count, true);
  });
}

void GaussNewton::precondition(const double* v, double* out) const {
  for_components(1, [&](std::size_t first, std::size_t count) {
    multiply_blocks(kInverse, v, out, first, count, false);
  });
}

double GaussNewton::damping_energy(const double* v, double* spare) const {
  multiply_blocks(kDamping, v, spare, 0, packing_.rank(), false);
  return kernels::dot(v, spare, packing_.size());
}

}  // namespace swarmfac::detail
