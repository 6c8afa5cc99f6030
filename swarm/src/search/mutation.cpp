#include "swarm/src/search/mutation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

namespace swarmfac::detail {
namespace {

// A fresh column is flat at this share of its factor's mean, and the wavelet can raise an entry to
// this multiple of that. So weak a component leaves the others near their fit while it finds a
// place.
constexpr double kFreshLevel = 0.3;
constexpr double kFreshCeiling = 5;

constexpr double kWidestPhase = 2.5;
constexpr std::size_t kPhases = 512;

double morlet(double progress, double phase) {
  return std::exp(-phase * phase / 2 - 5 * progress) * std::cos(5 * phase);
}

/// `ceiling` stands in for the bounds that the set does not have.
void mutate_column(const ModeSet& set, double ceiling, double progress, Random& random,
                   double* column, std::size_t rows) {
  const double upper = std::min(set.upper, std::max(ceiling, set.lower));
  const double lower = std::max(set.lower, -ceiling);
  for (double* entry = column; entry != column + rows; ++entry) {
    const double kappa = wavelet(progress, random);
    *entry += kappa * (kappa > 0 ? upper - *entry : *entry - lower);
  }
}

}  // namespace

double wavelet(double progress, Random& random) {
  if (progress > 0) return morlet(progress, random.uniform(-kWidestPhase, kWidestPhase));
  // Every move of components draws at this dilation, once for each entry. The wavelet is even.
  static const std::array<double, kPhases> kTable = [] {
    std::array<double, kPhases> table{};
    for (std::size_t k = 0; k < kPhases; ++k)
      table[k] = morlet(0, kWidestPhase * (static_cast<double>(k) + 0.5) / kPhases);
    return table;
  }();
  return kTable[random.below(kPhases)];
}

void mutate_entries(const Domain& domain, double progress, Random& random, Buffer& x) {
  const Packing& packing = domain.packing();
  for (const std::size_t mode : domain.free_modes()) {
    double* const factor = x.data() + packing.offset(mode);
    const auto [least, most] = std::ranges::minmax(std::span(factor, packing.size(mode)));
    const double ceiling = std::max(most, -least);
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      mutate_column(domain.set(mode), ceiling, progress, random, x.data() + packing.column(mode, r),
                    packing.rows(mode));
    }
  }
  domain.project(x.data());
}

void mutate_components(const Domain& domain, double share, Random& random, Buffer& x,
                       Buffer& velocity) {
  const Packing& packing = domain.packing();
  std::vector<std::size_t> components(packing.rank());
  std::iota(components.begin(), components.end(), 0);
  const double most = std::ceil(share * static_cast<double>(packing.rank()));
  const std::size_t count = 1 + random.below(static_cast<std::size_t>(most));
  for (std::size_t k = 0; k < count; ++k) {
    std::swap(components[k], components[k + random.below(components.size() - k)]);
  }
  for (const std::size_t mode : domain.free_modes()) {
    const double* const factor = x.data() + packing.offset(mode);
    const std::size_t rows = packing.rows(mode);
    const double mean = std::accumulate(factor, factor + packing.size(mode), 0.0,
                                        [](double sum, double a) { return sum + std::abs(a); }) /
                        static_cast<double>(rows * packing.rank());
    const double level = kFreshLevel * (mean > 0 ? mean : 1 / std::sqrt(rows));
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t column = packing.column(mode, components[k]);
      std::fill_n(x.data() + column, rows, domain.set(mode).is_signed() ? 0 : level);
      mutate_column(domain.set(mode), kFreshCeiling * level, 0, random, x.data() + column, rows);
      if (!velocity.empty()) std::fill_n(velocity.data() + column, rows, 0.0);
    }
  }
  domain.project(x.data());
}

}  // namespace swarmfac::detail
