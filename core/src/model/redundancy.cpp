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
Redundancy redundancy_of(Point& model, const std::vector<Buffer>& inverses, std::size_t r) {
  const std::size_t k = r * model.packing().square_stride() + r;
  Redundancy least{.cost = std::numeric_limits<double>::infinity()};
  double energy = 1;
  for (std::size_t mode = 0; mode < inverses.size(); ++mode) {
    const double length = model.gram(mode)[k];
    energy *= length;
    if (inverses[mode][k] > 0 && length / inverses[mode][k] < least.cost)
      least = {mode, length / inverses[mode][k]};
  }
  if (!(energy > 0)) return {};
  least.share = least.cost / energy;
  return least;
}

}  // namespace

std::vector<Redundancy> redundancies(Point& model) {
  const std::vector<Buffer> inverses = inverses_of_other_grams(model);
  std::vector<Redundancy> all(model.packing().rank());
  for (std::size_t r = 0; r < all.size(); ++r) all[r] = redundancy_of(model, inverses, r);
  return all;
}

// In the other modes, -(P^-1)_sr / (P^-1)_rr times each other component s is the nearest to r.
void dissolve(Point& model, std::size_t r, std::size_t mode) {
  const Packing& packing = model.packing();
  const Buffer inverse = inverse_of_other_grams(model, mode);
  const double* const row = inverse.data() + r * packing.square_stride();
  const std::size_t stride = packing.stride(mode);
  double* const factor = model.edit(mode);
  for (std::size_t s = 0; s < packing.rank() && row[r] > 0; ++s) {
    double* const column = factor + s * stride;
    if (s != r)
      kernels::add_scaled(1, column, -row[s] / row[r], factor + r * stride, column, stride);
  }
  std::fill_n(factor + r * stride, stride, 0.0);
}

std::vector<std::size_t> most_redundant(Point& model) {
  const std::vector<Redundancy> all = redundancies(model);
  const auto least = [&](auto measure) {
    return static_cast<std::size_t>(std::ranges::min_element(all, {}, measure) - all.begin());
  };
  if (least(&Redundancy::cost) == least(&Redundancy::share)) return {least(&Redundancy::cost)};
  return {least(&Redundancy::cost), least(&Redundancy::share)};
}

std::vector<std::size_t> least_redundant(Point& model, std::size_t rank,
                                         std::span<const double> favour) {
  const Packing& packing = model.packing();
  const std::size_t stride = packing.square_stride();
  std::vector<Buffer> inverses = inverses_of_other_grams(model);
  const auto cost = [&](std::size_t r) {
    return favour[r] * redundancy_of(model, inverses, r).cost;
  };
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
