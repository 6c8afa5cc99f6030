#include "core/src/objective/penalty.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/src/kernels/kernels.hpp"
#include "core/src/model/bending.hpp"

namespace swarmfac::detail {
namespace {

/// One component's norms in every mode.
class Norms {
 public:
  Norms(const Packing& packing, const double* x, std::size_t r, const std::vector<double>& smooth)
      : order_(packing.order()) {
    for (std::size_t mode = 0; mode < order_; ++mode) {
      const double* const column = x + packing.column(mode, r);
      two_[mode] = std::sqrt(kernels::dot(column, column, packing.stride(mode)));
      one_[mode] = std::accumulate(column, column + packing.rows(mode), 0.0);
      if (mode < smooth.size() && smooth[mode] > 0)
        bends_[mode] = smooth[mode] * squared_bending(column, packing.rows(mode));
    }
  }

  [[nodiscard]] double two(std::size_t mode) const { return two_[mode]; }

  /// The product of the 2-norms outside two modes. The order stands for no mode.
  [[nodiscard]] double product_without(std::size_t first, std::size_t second) const {
    double product = 1;
    for (std::size_t mode = 0; mode < order_; ++mode) {
      if (mode != first && mode != second) product *= two_[mode];
    }
    return product;
  }

  /// The L1 terms of the modes other than `skipped`, without that mode's 2-norm.
  [[nodiscard]] double l1_terms(const std::vector<double>& l1, std::size_t skipped) const {
    double sum = 0;
    for (std::size_t mode = 0; mode < l1.size(); ++mode) {
      if (mode != skipped) sum += l1[mode] * one_[mode] * product_without(mode, skipped);
    }
    return sum;
  }

  /// Twice the smoothing terms of the modes other than `skipped`, without its squared 2-norm.
  [[nodiscard]] double smoothing_terms(std::size_t skipped) const {
    double sum = 0;
    for (std::size_t mode = 0; mode < order_; ++mode) {
      if (mode != skipped && bends_[mode] > 0)
        sum += bends_[mode] * std::pow(product_without(mode, skipped), 2);
    }
    return sum;
  }

 private:
  std::size_t order_;
  std::array<double, kMaxOrder> one_{};
  std::array<double, kMaxOrder> two_{};
  std::array<double, kMaxOrder> bends_{};
};

}  // namespace

bool Penalty::is_active() const {
  const auto is_positive = [](double weight) { return weight > 0; };
  return ridge > 0 || std::ranges::any_of(l1, is_positive) ||
         std::ranges::any_of(smooth, is_positive);
}

double Penalty::value(const Packing& packing, const double* x) const {
  const std::size_t none = packing.order();
  double sum = 0;
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    const Norms norms(packing, x, r, smooth);
    const double weight = norms.product_without(none, none);
    sum += norms.l1_terms(l1, none) + ridge * weight * weight / 2 + norms.smoothing_terms(none) / 2;
  }
  return sum;
}

// The other modes' L1 terms are c |a|, which is at most c (|a|^2 / |a0| + |a0|) / 2.
void Penalty::linearise(const Packing& packing, const double* x, std::size_t mode, double* slope,
                        double* curvature, double* bending) const {
  constexpr double kSmallestNorm = 1e-30;
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    const Norms norms(packing, x, r, smooth);
    const double others = norms.product_without(mode, mode);
    slope[r] = l1.empty() ? 0 : l1[mode] * others;
    curvature[r] = ridge * others * others +
                   norms.l1_terms(l1, mode) / std::max(norms.two(mode), kSmallestNorm) +
                   norms.smoothing_terms(mode);
    bending[r] = smooth.empty() ? 0 : smooth[mode] * others * others;
  }
}

}  // namespace swarmfac::detail
