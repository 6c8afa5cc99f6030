#include "swarm/src/mutation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/cholesky.hpp"
#include "core/src/kernels.hpp"
#include "core/src/tune.hpp"

namespace swarmfac::detail {
namespace {

/// The orthant has no upper bound, so `ceiling` stands in for it.
void mutate_column(const ModeSet& set, double ceiling, double progress, Random& random,
                   double* column, std::size_t rows) {
  const double upper = std::min(set.upper, std::max(ceiling, set.lower));
  for (double* entry = column; entry != column + rows; ++entry) {
    const double kappa = wavelet(progress, random);
    *entry += kappa * (kappa > 0 ? upper - *entry : *entry - set.lower);
  }
}

}  // namespace

double wavelet(double progress, Random& random) {
  const double phase = random.uniform(-2.5, 2.5);
  return std::exp(-phase * phase / 2 - 5 * progress) * std::cos(5 * phase);
}

void mutate_entries(const Domain& domain, double progress, Random& random, Buffer& x) {
  const Packing& packing = domain.packing();
  for (const std::size_t mode : domain.free_modes()) {
    double* const factor = x.data() + packing.offset(mode);
    const double ceiling = *std::max_element(factor, factor + packing.size(mode));
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      mutate_column(domain.set(mode), ceiling, progress, random, x.data() + packing.column(mode, r),
                    packing.rows(mode));
    }
  }
  domain.project(x.data());
}

void mutate_components(const Domain& domain, Random& random, Buffer& x, Buffer& velocity) {
  const Packing& packing = domain.packing();
  std::vector<std::size_t> components(packing.rank());
  std::iota(components.begin(), components.end(), 0);
  const std::size_t count = std::min<std::size_t>(
      packing.rank(), TUNE(MMIN, 1) + random.below(std::ceil(packing.rank() * TUNE(MFRAC, 0.33))));
  for (std::size_t k = 0; k < count; ++k) {
    std::swap(components[k], components[k + random.below(components.size() - k)]);
  }
  if (TUNE(PICK, 0) > 0) {
    const std::size_t R = packing.rank(), st = padded(R);
    Buffer g(R * st, 1.0), t(R * st), inv(R * st);
    for (std::size_t mode = 0; mode < packing.order(); ++mode) {
      const double* f = x.data() + packing.offset(mode);
      kernels::dot_rows({f, packing.stride(mode)}, {f, packing.stride(mode)}, {t.data(), st}, R, R,
                        packing.stride(mode));
      kernels::multiply(g.data(), t.data(), g.data(), g.size());
    }
    std::vector<double> key(R);
    if (TUNE(PICK, 0) == 1) {
      for (std::size_t r = 0; r < R; ++r) g[r * st + r] += 1e-12;
      invert_positive_definite(g.data(), R, inv.data());
      for (std::size_t r = 0; r < R; ++r) key[r] = -std::log(random.uniform()) / inv[r * st + r];
    } else {
      const std::size_t c = components[0];
      for (std::size_t r = 0; r < R; ++r)
        key[r] = -g[c * st + r] / std::sqrt(g[r * st + r] + 1e-300);
    }
    std::sort(components.begin(), components.end(),
              [&](auto a, auto b) { return key[a] < key[b]; });
  }
  for (const std::size_t mode : domain.free_modes()) {
    const double* const factor = x.data() + packing.offset(mode);
    const std::size_t rows = packing.rows(mode);
    const double mean = std::accumulate(factor, factor + packing.size(mode), 0.0) /
                        static_cast<double>(rows * packing.rank());
    const double level = TUNE(LEVEL, 0.3) * (mean > 0 ? mean : 1 / std::sqrt(rows));
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t column = packing.column(mode, components[k]);
      std::fill_n(x.data() + column, rows, level);
      mutate_column(domain.set(mode), TUNE(CEIL, 5) * level, 0, random, x.data() + column, rows);
      if (!velocity.empty()) std::fill_n(velocity.data() + column, rows, 0.0);
    }
  }
  domain.project(x.data());
}

}  // namespace swarmfac::detail
