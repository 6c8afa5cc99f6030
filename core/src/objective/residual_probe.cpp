#include "core/src/objective/residual_probe.hpp"

namespace swarmfac::detail {
namespace {

/// A trial's weight, over that of the faintest component.
constexpr double kTrialWeight = 1e-3;
/// Single precision resolves a component with this share of |X|^2.
constexpr double kFaintestRounded = 1e-10;

Domain with_trials(const Domain& domain) {
  const Packing& own = domain.packing();
  std::vector<ModeSet> signs(own.order());
  for (std::size_t mode = 0; mode < own.order(); ++mode) {
    if (domain.set(mode).is_signed()) signs[mode].lower = -std::numeric_limits<double>::infinity();
  }
  return {Packing(own.shape(), own.rank() + ResidualProbe::kTrials), signs};
}

}  // namespace

ResidualProbe::ResidualProbe(const Data& data, const Domain& domain, const Buffer& x,
                             double faintest, Precision precision, Random& random, const Crew& crew)
    : own_rank_(domain.packing().rank()),
      domain_(with_trials(domain)),
      objective_(data, domain_, none_, crew),
      length_(std::pow(kTrialWeight * std::sqrt(faintest),
                       1 / static_cast<double>(domain.packing().order()))),
      gradient_(domain_.packing().largest_block()) {
  const Packing& packing = domain_.packing();
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    double* const factor = objective_.edit(mode);
    std::copy_n(x.data() + domain.packing().offset(mode), domain.packing().size(mode), factor);
    for (std::size_t r = own_rank_; r < packing.rank(); ++r) {
      double* const column = factor + r * packing.stride(mode);
      std::generate_n(column, packing.rows(mode), [&] { return random.uniform(); });
      shorten(mode, column);
    }
  }
  if (faintest >= kFaintestRounded) objective_.set_precision(precision);
  // A trial that points the wrong way would vanish in any other mode.
  if (const auto mode = domain_.signed_mode()) fit(*mode);
}

void ResidualProbe::shorten(std::size_t mode, double* column) const {
  const std::size_t stride = domain_.packing().stride(mode);
  const double length = std::sqrt(kernels::dot(column, column, stride));
  if (length > 0) kernels::add_scaled(length_ / length, column, 0, column, column, stride);
}

// Alone beside the model, an entry is best at -G / P[r][r].
void ResidualProbe::fit(std::size_t mode) {
  const NormalEquations normal = objective_.equations(mode);
  normal.gradient(objective_.factor(mode), gradient_.data());
  double* const factor = objective_.edit(mode);
  for (std::size_t r = own_rank_; r < normal.rank; ++r) {
    double* const column = factor + r * normal.stride;
    for (std::size_t row = 0; row < normal.rows; ++row) {
      const double curvature = normal.entry(row, r, r);
      const double best = curvature > 0 ? -gradient_[r * normal.stride + row] / curvature : 0;
      column[row] = std::max(best, domain_.set(mode).lower);
    }
    shorten(mode, column);
    overlaps_[r - own_rank_] =
        -kernels::dot(column, gradient_.data() + r * normal.stride, normal.stride);
  }
}

void ResidualProbe::sweep() {
  for (std::size_t mode = 0; mode < domain_.packing().order(); ++mode) fit(mode);
}

// A trial t is best multiplied by <residual, t> / |t|^2, and then gains <residual, t>^2 / |t|^2.
ResidualProbe::Find ResidualProbe::best() {
  const Packing single(domain_.packing().shape(), 1);
  const std::vector<double> energies = objective_.visible_energies();
  Find find{Buffer(single.size())};
  for (std::size_t trial = 0; trial < kTrials; ++trial) {
    const double growth = overlaps_[trial] / energies[own_rank_ + trial];
    if (!(growth > 0 && growth * overlaps_[trial] > find.gain)) continue;
    find.gain = growth * overlaps_[trial];
    single.copy_component(domain_.packing(), objective_.point(), own_rank_ + trial, 0,
                          find.component);
    const double scale = std::pow(growth, 1 / static_cast<double>(single.order()));
    for (double& value : find.component) value *= scale;
  }
  return find;
}

}  // namespace swarmfac::detail
