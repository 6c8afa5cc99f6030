#include "core/src/data/compressed/bases.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace swarmfac::detail {
namespace {

/// A difference of unit norms below this is rounding.
constexpr double kLossless = 1e-13;
/// A model lies mostly along the bases' first directions, so their rounding does not average out.
/// It is of no account only beside a large misfit.
constexpr double kBasisRounding = 1e-7;
constexpr double kLeastDroppedForSingleBases = 3e-3;

}  // namespace

Shortfall::Shortfall(double kept, std::optional<double> unexplained)
    : dropped(unexplained.value_or(1 - kept)) {
  if (dropped < kLossless) dropped = 0;
  if (unexplained) largest_misfit = kept + dropped;
}

Bases::Bases(std::vector<Buffer> bases, const Shape& shape, const Shortfall& shortfall)
    : bases_(std::move(bases)) {
  if (shortfall.dropped < kLeastDroppedForSingleBases) return;
  for (std::size_t mode = 0; mode < shape.size(); ++mode)
    singles_.emplace_back(bases_[mode], shape[mode]);
}

double Bases::sweep_flops(const Shape& shape, const Shape& core_shape, std::size_t rank) {
  double flops = 0;
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (core_shape[mode] < shape[mode])
      flops += 5 * static_cast<double>(rank * core_shape[mode] * shape[mode]);
  }
  return flops;
}

BasisProducts::BasisProducts(const Bases& bases, const Shape& core_shape, const Packing& packing,
                             const Crew& crew)
    : packing_(packing),
      crew_(crew),
      bases_(bases),
      small_(core_shape, packing.rank()),
      projected_(small_.size()),
      is_projected_(packing.order(), false),
      core_mttkrp_(small_.largest_block()),
      by_row_(small_.largest_block()),
      outside_(packing.largest_block()),
      squares_(4 * packing.square_size()) {}

void BasisProducts::changed(std::size_t mode) {
  is_projected_[mode] = false;
  core().changed(mode);
}

double BasisProducts::set_precision(Precision precision) {
  in_single_ = precision == Precision::single && !bases_.singles().empty();
  if (in_single_ && singles_.data() == nullptr)
    singles_ = Scratch<float>(2 * (packing_.largest_block() + kPad * packing_.rank()));
  return core().set_precision(precision) + (in_single_ ? kBasisRounding : 0);
}

void BasisProducts::mttkrp(const double* x, std::size_t mode, double* out) {
  project_all(x, mode);
  if (bases_[mode].empty()) return core().mttkrp(projected_.data(), mode, out);
  core().mttkrp(projected_.data(), mode, core_mttkrp_.data());
  if (in_single_)
    return bases_.singles()[mode].expand(core_mttkrp_.data(), packing_.rank(), crew_,
                                         singles_.data(), out);
  expand(core_mttkrp_.data(), mode, 1, {out, packing_.stride(mode)});
}

double BasisProducts::squared_distance(Contractor& core, const double* x) {
  const bool was_single = std::exchange(in_single_, false);
  for (std::size_t mode = 0; was_single && mode < packing_.order(); ++mode) changed(mode);
  project_all(x, packing_.order());
  in_single_ = was_single;
  return core.squared_residual(projected_.data()) + squared_norm_outside(x);
}

double BasisProducts::basis_flops(std::size_t mode) const {
  return static_cast<double>(2 * packing_.size(mode) * small_.rows(mode));
}

void BasisProducts::project_all(const double* x, std::size_t except) {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    if (mode == except || is_projected_[mode]) continue;
    const double* const factor = x + packing_.offset(mode);
    double* const out = projected_.data() + small_.offset(mode);
    const std::size_t stride = packing_.stride(mode);
    if (bases_[mode].empty()) {
      std::copy_n(factor, packing_.size(mode), out);
    } else if (in_single_) {
      bases_.singles()[mode].project(factor, packing_.rank(), crew_, singles_.data(), out);
    } else {
      crew_.divide(small_.rows(mode), 4, basis_flops(mode),
                   [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                     kernels::dot_rows(
                         {factor, stride}, {bases_[mode].data() + begin * stride, stride},
                         {out + begin, small_.stride(mode)}, packing_.rank(), end - begin, stride);
                   });
    }
    is_projected_[mode] = true;
  }
}

// out = sign * U * block
void BasisProducts::expand(const double* block, std::size_t mode, double sign,
                           kernels::Output out) {
  const std::size_t rank = packing_.rank();
  transpose(block, small_.stride(mode), rank, small_.rows(mode), by_row_.data(), rank, sign);
  crew_.divide(out.stride, 4 * kPad, basis_flops(mode),
               [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                 kernels::combine_rows({by_row_.data(), rank},
                                       {bases_[mode].data() + begin, out.stride},
                                       {out.data + begin, out.stride, out.accumulate}, rank,
                                       small_.rows(mode), end - begin);
               });
}

// The part of |model|^2 outside the bases: the product over modes of (inside + outside) Gram
// matrices less that of the inside ones, expanded so that nothing cancels.
double BasisProducts::squared_norm_outside(const double* x) {
  const std::size_t rank = packing_.rank();
  const std::size_t size = packing_.square_size();
  std::fill(squares_.begin(), squares_.end(), 0.0);
  double* const inside = squares_.data();
  double* const outside = inside + size;
  double* const all_inside = outside + size;
  double* const rest = all_inside + size;
  std::fill_n(all_inside, size, 1.0);
  const auto gram = [&](const double* block, std::size_t stride, double* out) {
    kernels::dot_rows({block, stride}, {block, stride}, {out, packing_.square_stride()}, rank, rank,
                      stride);
  };
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    const double* const block = projected_.data() + small_.offset(mode);
    gram(block, small_.stride(mode), inside);
    std::fill_n(outside, size, 0.0);
    if (!bases_[mode].empty()) {
      std::copy_n(x + packing_.offset(mode), packing_.size(mode), outside_.data());
      expand(block, mode, -1, {outside_.data(), packing_.stride(mode), true});
      gram(outside_.data(), packing_.stride(mode), outside);
    }
    for (std::size_t k = 0; k < size; ++k) {
      rest[k] = rest[k] * (inside[k] + outside[k]) + all_inside[k] * outside[k];
      all_inside[k] *= inside[k];
    }
  }
  return std::max(0.0, std::accumulate(rest, rest + size, 0.0));
}

}  // namespace swarmfac::detail
