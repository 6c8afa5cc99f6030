#include "core/src/objective/gauss_newton.hpp"

#include <algorithm>

#include "core/src/kernels/cholesky.hpp"
#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {
namespace {

/// delta, as a share of P's mean diagonal.
constexpr double kDelta = 1e-3;
/// Likewise.
constexpr double kLeastPivot = 1e-10;
/// The preconditioner multiplies a product's rounding by its condition number.
constexpr double kMostSingleCondition = 1e4;
/// Of a model. Beyond it, the vectors would count in a worker's memory.
constexpr std::size_t kMostSingleEntries = 500'000;

}  // namespace

GaussNewton::GaussNewton(Objective& objective)
    : objective_(objective),
      packing_(objective.packing()),
      curvature_(objective.curvature()),
      squares_(kSquareCount * packing_.order() * packing_.square_size()),
      work_(packing_.square_size()),
      diagonal_(packing_.rank()),
      iteration_flops_(static_cast<double>(packing_.size() * (8 * packing_.rank() + 40)) +
                       objective.data().costs(packing_.rank()).gauss_newton_flops),
      rows_(packing_.order()),
      tied_(objective.domain().has_ties() ? packing_.size() + kPad : 0) {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    if (!objective.domain().set(mode).is_fixed()) moving_modes_.push_back(mode);
    if (!curvature_->gram_blocks() && RowBlocks::fit_in(packing_, mode))
      rows_[mode] = std::make_unique<RowBlocks>(packing_, mode);
  }
  uneven_modes_.reserve(packing_.order());
  if (curvature_->gram_blocks() && tied_.empty() && packing_.size() <= kMostSingleEntries)
    single_.emplace(packing_, objective.crew());
}

double* GaussNewton::square(Square which, std::size_t mode) const {
  return squares_.data() + (which * packing_.order() + mode) * packing_.square_size();
}

void GaussNewton::linearise(std::span<const double> damping) {
  const std::size_t rank = packing_.rank();
  const std::size_t size = packing_.square_size();
  const std::size_t diagonal_step = packing_.square_stride() + 1;
  std::fill_n(squares_.data(), kSquareCount * packing_.order() * size, 0.0);
  uneven_modes_.clear();
  has_rows_ = false;
  double condition = 0;
  for (const std::size_t mode : objective_.domain().free_modes()) {
    const NormalEquations normal = objective_.equations(mode);
    if (normal.per_row && rows_[mode]) uneven_modes_.push_back(mode);
    double* const p = work_.data();
    double* const damped = square(kDamping, mode);
    double* const added = square(kAdded, mode);
    normal.mean_matrix(p);
    kernels::add_scaled(damping[mode], p, 0, p, damped, size);
    for (std::size_t r = 0; r < rank; ++r) {
      damped[r * diagonal_step] += damping[mode] * kDelta * normal.mean_diagonal;
    }
    std::copy_n(damped, size, added);
    kernels::add_scaled(1, damped, 1, p, p, size);
    for (std::size_t r = 0; r < rank; ++r) {
      added[r * diagonal_step] += objective_.penalty_curvature()[r];
      diagonal_[r] = p[r * diagonal_step] += kLeastPivot * normal.mean_diagonal;
    }
    if (!invert_positive_definite(p, rank, square(kInverse, mode))) {
      std::fill_n(square(kInverse, mode), size, 0.0);
    }
    for (std::size_t r = 0; r < rank; ++r)
      condition = std::max(condition, diagonal_[r] * square(kInverse, mode)[r * diagonal_step]);
  }
  curvature_->linearise(moving_modes_, square(kAdded, 0));
  const std::optional<GramBlocks> blocks = curvature_->gram_blocks();
  is_single_ = single_ && condition < kMostSingleCondition && objective_.has_ordinary_sizes();
  if (is_single_ && single_ && blocks)
    single_->linearise(objective_.point().data(), *blocks, square(kInverse, 0));
}

void GaussNewton::multiply(const double* v, double* out) {
  if (tied_.empty()) return curvature_->multiply(v, out);
  const Domain& domain = objective_.domain();
  std::copy_n(v, packing_.size(), tied_.data());
  domain.tie(tied_.data());
  curvature_->multiply(tied_.data(), out);
  for (const std::size_t mode : domain.free_modes()) {
    double* const sums = out + packing_.offset(mode);
    for (const std::size_t follower : domain.followers(mode))
      kernels::add_scaled(1, sums, 1, out + packing_.offset(follower), sums, packing_.size(mode));
  }
}

void GaussNewton::factorise_rows(const double* free) {
  for (const std::size_t mode : uneven_modes_) {
    const NormalEquations normal = objective_.equations(mode);
    rows_[mode]->factorise(normal, square(kDamping, mode), kLeastPivot * normal.mean_diagonal,
                           free + packing_.offset(mode));
  }
  has_rows_ = true;
}

void GaussNewton::precondition(const double* v, double* out) {
  multiply_blocks(packing_, objective_.crew(), square(kInverse, 0), v, out, false);
  if (!has_rows_) return;
  for (const std::size_t mode : uneven_modes_)
    rows_[mode]->solve(v + packing_.offset(mode), out + packing_.offset(mode));
}

double GaussNewton::damping_energy(const double* v, double* spare) const {
  multiply_blocks(packing_, objective_.crew(), square(kDamping, 0), v, spare, false);
  return kernels::dot(v, spare, packing_.size());
}

}  // namespace swarmfac::detail
