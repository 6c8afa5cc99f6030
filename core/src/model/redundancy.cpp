#include "core/src/model/redundancy.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/src/kernels/cholesky.hpp"
#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {
namespace {

/// With a ridge, since components may repeat or vanish. It is zero if that does not help.
Buffer inverse_of_other_grams(Point& model, std::size_t mode) {
  constexpr double kRidge = 1e-9;
  const Packing& packing = model.packing();
  Buffer p(packing.square_size());
  model.multiply_other_grams(mode, p.data());
  const double largest = std::ranges::max(p);
  for (std::size_t k = 0; k < p.size(); k += packing.square_stride() + 1)
    p[k] += kRidge * (p[k] + kRidge * largest);
  Buffer inverse(p.size());
  if (!invert_positive_definite(p.data(), packing.rank(), inverse.data()))
    std::ranges::fill(inverse, 0.0);
  return inverse;
}

/// Makes it the inverse of the matrix without row and column r, which become zero.
void eliminate(Buffer& inverse, std::size_t stride, std::size_t r) {
  const Buffer pivot(inverse.data() + r * stride, inverse.data() + (r + 1) * stride);
  for (std::size_t s = 0; pivot[r] > 0 && s * stride < inverse.size(); ++s) {
    double* const row = inverse.data() + s * stride;
    kernels::add_scaled(1, row, -pivot[s] / pivot[r], pivot.data(), row, stride);
  }
}

std::vector<Buffer> inverses_of_other_grams(Point& model) {
  std::vector<Buffer> inverses;
  for (std::size_t mode = 0; mode < model.packing().order(); ++mode)
    inverses.push_back(inverse_of_other_grams(model, mode));
  return inverses;
}

/// Without component r, and with one factor A fitted again, the model moves by |a_r|^2 / (P^-1)_rr
/// in squared norm. The mode in which that is least counts.
double cost_of_dropping(Point& model, const std::vector<Buffer>& inverses, std::size_t r) {
  const std::size_t k = r * model.packing().square_stride() + r;
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t mode = 0; mode < inverses.size(); ++mode) {
    if (inverses[mode][k] > 0) least = std::min(least, model.gram(mode)[k] / inverses[mode][k]);
  }
  return least;
}

}  // namespace

std::vector<std::size_t> most_redundant(Point& model) {
  const Packing& packing = model.packing();
  const std::vector<Buffer> inverses = inverses_of_other_grams(model);
  std::vector<double> costs(packing.rank());
  std::vector<double> shares(packing.rank());
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    double energy = 1;
    for (std::size_t mode = 0; mode < packing.order(); ++mode)
      energy *= model.gram(mode)[r * packing.square_stride() + r];
    costs[r] = energy > 0 ? cost_of_dropping(model, inverses, r) : 0;
    shares[r] = energy > 0 ? costs[r] / energy : 0;
  }
  const auto least = [](const std::vector<double>& values) {
    return static_cast<std::size_t>(std::ranges::min_element(values) - values.begin());
  };
  if (least(costs) == least(shares)) return {least(costs)};
  return {least(costs), least(shares)};
}

std::vector<std::size_t> least_redundant(Point& model, std::size_t rank,
                                         std::span<const double> favour) {
  const Packing& packing = model.packing();
  const std::size_t stride = packing.square_stride();
  std::vector<Buffer> inverses = inverses_of_other_grams(model);
  const auto cost = [&](std::size_t r) { return favour[r] * cost_of_dropping(model, inverses, r); };
  std::vector<std::size_t> kept(packing.rank());
  std::iota(kept.begin(), kept.end(), 0);
  while (kept.size() > rank) {
    const bool spares_last = kept.size() == rank + 1 && kept[rank - 1] == rank - 1;
    const auto dropped =
        std::ranges::min_element(kept.begin(), kept.end() - (spares_last ? 1 : 0), {}, cost);
    for (Buffer& inverse : inverses) eliminate(inverse, stride, *dropped);
    kept.erase(dropped);
  }
  return kept;
}

}  // namespace swarmfac::detail
