#include "core/src/objective/domain.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {

Domain::Domain(Packing packing, std::vector<ModeSet> sets)
    : packing_(std::move(packing)), sets_(std::move(sets)) {
  for (std::size_t mode = 0; mode < sets_.size(); ++mode) {
    if (!sets_[mode].is_fixed()) free_modes_.push_back(mode);
    if (sets_[mode].is_cone()) cone_modes_.push_back(mode);
  }
}

bool Domain::has_simplex() const {
  return std::any_of(sets_.begin(), sets_.end(), [](const ModeSet& set) {
    return set.kind != ModeSet::Kind::box && !set.is_fixed();
  });
}

void Domain::project(std::size_t mode, double* factor) const {
  const ModeSet& set = sets_[mode];
  const std::size_t stride = packing_.stride(mode);
  switch (set.kind) {
    case ModeSet::Kind::box:
      for (const std::size_t row : set.empty_rows) {
        for (std::size_t r = 0; r < packing_.rank(); ++r) factor[r * stride + row] = 0;
      }
      kernels::add_scaled_clamped(1, factor, 0, factor, set.lower, set.upper, factor,
                                  packing_.size(mode));
      clear_padding(mode, factor);
      break;
    case ModeSet::Kind::simplex_rows:
      for (std::size_t row = 0; row < packing_.rows(mode); ++row) {
        project_to_simplex(factor + row, packing_.rank(), stride, set.total);
      }
      break;
    case ModeSet::Kind::simplex_columns:
      for (std::size_t r = 0; r < packing_.rank(); ++r) {
        project_to_simplex(factor + r * stride, packing_.rows(mode), 1, set.total);
      }
      break;
    case ModeSet::Kind::fixed:
      break;
  }
}

void Domain::project(double* x) const {
  for (const std::size_t mode : free_modes_) project(mode, x + packing_.offset(mode));
}

void Domain::clear_padding(std::size_t mode, double* factor) const {
  const std::size_t stride = packing_.stride(mode);
  for (std::size_t r = 0; sets_[mode].lower > 0 && r < packing_.rank(); ++r) {
    std::fill(factor + r * stride + packing_.rows(mode), factor + (r + 1) * stride, 0.0);
  }
}

std::array<double, kMaxOrder> Domain::balancing_scales(const double* x, std::size_t r) const {
  std::array<double, kMaxOrder> norms;
  std::array<double, kMaxOrder> scales;
  scales.fill(1);
  double weight = 1;
  for (const std::size_t mode : cone_modes_) {
    const double* const column = x + packing_.column(mode, r);
    norms[mode] = std::sqrt(kernels::dot(column, column, packing_.stride(mode)));
    weight *= norms[mode];
  }
  // A vanished component keeps its other columns, from which it can return.
  if (cone_modes_.size() < 2 || !std::isnormal(weight)) return scales;
  const double share = std::pow(weight, 1 / static_cast<double>(cone_modes_.size()));
  for (const std::size_t mode : cone_modes_) scales[mode] = share / norms[mode];
  return scales;
}

void Domain::balance(double* x) const {
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    const std::array<double, kMaxOrder> scales = balancing_scales(x, r);
    for (const std::size_t mode : cone_modes_) {
      double* const column = x + packing_.column(mode, r);
      kernels::add_scaled(scales[mode], column, 0, column, column, packing_.stride(mode));
    }
  }
}

// a_i = max(value_i - shift / weight_i, 0). The sum is convex and piecewise linear in the shift, so
// Newton's method from below ends after finitely many steps (Michelot's algorithm).
void project_to_simplex(double* values, std::size_t count, std::size_t step, double total,
                        const double* weights) {
  const auto give = [&](std::size_t i) { return weights == nullptr ? 1 : 1 / weights[i]; };
  double shift = -std::numeric_limits<double>::infinity();
  for (;;) {
    double sum = 0;
    double slope = 0;
    for (std::size_t i = 0; i < count; ++i) {
      if (values[i * step] > shift * give(i)) {
        sum += values[i * step];
        slope += give(i);
      }
    }
    const double next = (sum - total) / slope;
    if (!(next > shift) || slope == 0) break;
    shift = next;
  }
  for (std::size_t i = 0; i < count; ++i) {
    values[i * step] = std::max(values[i * step] - shift * give(i), 0.0);
  }
}

}  // namespace swarmfac::detail
