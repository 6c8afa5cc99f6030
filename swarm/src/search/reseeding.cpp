#include "swarm/src/search/reseeding.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "swarm/src/search/mutation.hpp"

namespace swarmfac::detail {
namespace {

// Few draws give variety, and many find a small peak.
constexpr double kFewestDrawsLog2 = 6;
constexpr double kMostDrawsLog2 = 13;
/// Spares are many, and should not all start at the same peak.
constexpr double kMostSpareDrawsLog2 = 9;
/// Entries that might beat the peak so far. Where most can, the first few hundred are as good.
constexpr std::size_t kMostRivals = 256;
/// Draws that nothing depends on yet wait for memory together.
constexpr std::size_t kBatch = 32;
/// The wavelet's sum over a column is at most this share of the peak.
constexpr double kHalo = 0.3;

double model_at(const Packing& packing, const Buffer& x, const Entry& entry) {
  double sum = 0;
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    double term = 1;
    for (std::size_t mode = 0; mode < packing.order(); ++mode)
      term *= x[packing.column(mode, r) + entry.index[mode]];
    sum += term;
  }
  return sum;
}

/// The entry with the largest residual, of some drawn at random, and that residual as its value.
Entry find_peak(const Problem& problem, const Buffer& x, double most_draws_log2, Random& random) {
  Entry peak{{}, 0};
  const bool is_signed = problem.domain().signed_mode().has_value();
  const auto draws =
      static_cast<std::size_t>(std::exp2(random.uniform(kFewestDrawsLog2, most_draws_log2)));
  std::array<Entry, kBatch> batch;
  for (std::size_t first = 0, rivals = 0; first < draws && rivals < kMostRivals; first += kBatch) {
    const std::span<Entry> entries(batch.data(), std::min(kBatch, draws - first));
    for (Entry& entry : entries) entry = problem.found().draw(random);
    for (Entry& entry : entries) {
      if (!is_signed && !(entry.value > peak.value)) continue;
      ++rivals;
      entry.value -= model_at(problem.packing(), x, entry);
      if ((is_signed ? std::abs(entry.value) : entry.value) > std::abs(peak.value)) peak = entry;
    }
  }
  return peak;
}

/// Starts component r of x at the peak.
void plant(const Domain& domain, const Entry& peak, std::size_t r, Random& random, Buffer& x) {
  const Packing& packing = domain.packing();
  const double height =
      std::pow(std::max(std::abs(peak.value), 1e-9), 1 / static_cast<double>(packing.order()));
  for (const std::size_t mode : domain.free_modes()) {
    double* const column = x.data() + packing.column(mode, r);
    const double halo = kHalo * height / static_cast<double>(packing.rows(mode));
    std::generate_n(column, packing.rows(mode),
                    [&] { return halo * std::abs(wavelet(0, random)); });
    const bool has_sign = mode == domain.signed_mode();
    column[peak.index[mode]] = has_sign ? std::copysign(height, peak.value) : height;
  }
}

}  // namespace

void reseed_from_residual(const Problem& problem, std::span<const std::size_t> components,
                          Random& random, Buffer& x) {
  for (const std::size_t r : components)
    plant(problem.domain(), find_peak(problem, x, kMostDrawsLog2, random), r, random, x);
  problem.domain().project(x.data());
}

Buffer seed_spares(const Problem& problem, const Buffer& x, std::size_t count, Random& random) {
  const Domain domain = problem.domain().reshaped({problem.packing().shape(), count});
  Buffer spares(domain.packing().size());
  for (std::size_t r = 0; r < count; ++r)
    plant(domain, find_peak(problem, x, kMostSpareDrawsLog2, random), r, random, spares);
  return spares;
}

void split_component(const Domain& domain, std::size_t source, std::size_t target, Random& random,
                     Buffer& x) {
  const Packing& packing = domain.packing();
  const std::size_t cut = domain.free_modes()[random.below(domain.free_modes().size())];
  for (const std::size_t mode : domain.free_modes()) {
    double* const whole = x.data() + packing.column(mode, source);
    double* const part = x.data() + packing.column(mode, target);
    for (std::size_t row = 0; row < packing.rows(mode); ++row) {
      const double kappa = wavelet(0, random);
      part[row] = whole[row] * (1 + kappa) / (mode == cut ? 2 : 1);
      whole[row] = whole[row] * (1 - kappa) / (mode == cut ? 2 : 1);
    }
  }
  domain.project(x.data());
}

}  // namespace swarmfac::detail
