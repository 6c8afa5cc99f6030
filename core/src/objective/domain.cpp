#include "core/src/objective/domain.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/src/kernels/kernels.hpp"
#include "core/src/objective/projections.hpp"

namespace swarmfac::detail {

Domain::Domain(Packing packing, std::vector<ModeSet> sets)
    : packing_(std::move(packing)), sets_(std::move(sets)), followers_(sets_.size()) {
  for (std::size_t mode = 0; mode < sets_.size(); ++mode) {
    const ModeSet& set = sets_[mode];
    if (set.leader) followers_[*set.leader].push_back(mode);
    if (!set.is_fixed() && !set.leader) free_modes_.push_back(mode);
    if (set.is_cone()) cone_modes_.push_back(mode);
  }
}

bool Domain::has_plain_rows() const {
  return std::ranges::all_of(free_modes_,
                             [&](std::size_t mode) { return sets_[mode].has_plain_rows(); });
}

bool Domain::has_only_signs() const {
  return std::ranges::all_of(sets_, [](const ModeSet& set) {
    return set.has_plain_rows() && set.is_cone() && !set.leader && set.held.empty();
  });
}

bool Domain::has_fixed_mode() const { return std::ranges::any_of(sets_, &ModeSet::is_fixed); }

bool Domain::has_ties() const {
  return std::ranges::any_of(sets_, [](const ModeSet& set) { return set.leader.has_value(); });
}

std::optional<std::size_t> Domain::signed_mode() const {
  const auto found = std::ranges::find_if(sets_, &ModeSet::is_signed);
  if (found == sets_.end()) return std::nullopt;
  return found - sets_.begin();
}

bool Domain::holds(std::size_t r) const {
  return std::ranges::any_of(sets_, [&](const ModeSet& set) { return set.holds(r); });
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
    case ModeSet::Kind::unimodal:
      for (std::size_t r = 0; r < packing_.rank(); ++r)
        project_column(mode, factor + r * stride, nullptr);
      break;
    case ModeSet::Kind::fixed:
      break;
  }
  for (const HeldColumn& column : set.held)
    std::ranges::copy(column.values, factor + column.component * stride);
}

void Domain::project(double* x) const {
  for (const std::size_t mode : free_modes_) project(mode, x + packing_.offset(mode));
  tie(x);
}

void Domain::project_column(std::size_t mode, double* column, const double* weights) const {
  const ModeSet& set = sets_[mode];
  const std::size_t rows = packing_.rows(mode);
  if (set.kind == ModeSet::Kind::simplex_columns)
    return project_to_simplex(column, rows, 1, set.total, weights);
  if (set.kind == ModeSet::Kind::unimodal)
    return project_to_unimodal(column, rows, set.lower, weights);
  for (std::size_t row = 0; row < rows; ++row)
    column[row] = std::min(std::max(column[row], set.lower), set.upper);
}

void Domain::tie(double* x) const {
  for (const std::size_t mode : free_modes_) {
    for (const std::size_t follower : followers_[mode])
      std::copy_n(x + packing_.offset(mode), packing_.size(mode), x + packing_.offset(follower));
  }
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
  double count = 0;
  for (const std::size_t mode : cone_modes_) {
    if (sets_[mode].holds(r)) continue;
    const double* const column = x + packing_.column(mode, r);
    norms[mode] = std::sqrt(kernels::dot(column, column, packing_.stride(mode)));
    weight *= norms[mode];
    ++count;
  }
  // A vanished component keeps its other columns, from which it can return.
  if (count < 2 || !std::isnormal(weight)) return scales;
  const double share = std::pow(weight, 1 / count);
  for (const std::size_t mode : cone_modes_) {
    if (!sets_[mode].holds(r)) scales[mode] = share / norms[mode];
  }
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

void Domain::orient(double* x, const double* reference) const {
  const auto turn = [&](std::size_t mode, std::size_t r) {
    double* const column = x + packing_.column(mode, r);
    kernels::add_scaled(-1, column, 0, column, column, packing_.stride(mode));
  };
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    std::optional<std::size_t> first;
    for (const std::size_t mode : free_modes_) {
      const ModeSet& set = sets_[mode];
      if (!set.is_signed() || set.kind != ModeSet::Kind::box || set.holds(r) ||
          !followers_[mode].empty())
        continue;
      const std::size_t at = packing_.column(mode, r);
      const double agreement = reference == nullptr
                                   ? std::accumulate(x + at, x + at + packing_.rows(mode), 0.0)
                                   : kernels::dot(x + at, reference + at, packing_.stride(mode));
      if (first && agreement < 0) {
        turn(mode, r);
        turn(*first, r);
      }
      first = first.value_or(mode);
    }
  }
}

}  // namespace swarmfac::detail
