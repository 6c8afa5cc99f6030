#include "core/src/objective/row_blocks.hpp"

#include <algorithm>

namespace swarmfac::detail {

RowBlocks::RowBlocks(const Packing& packing, std::size_t mode)
    : rank_(packing.rank()),
      stride_(packing.stride(mode)),
      factors_(pair_count(rank_) * stride_),
      scaled_(packing.size(mode)),
      sum_(stride_) {}

bool RowBlocks::fit_in(const Packing& packing, std::size_t mode) {
  constexpr std::size_t kMostEntries = 250'000;
  return pair_count(packing.rank()) * packing.stride(mode) <= kMostEntries;
}

// An entry that is not free gets 1 / D = 0, which takes it out of the system.
void RowBlocks::factorise(const NormalEquations& normal, const double* shared, double least,
                          const double* free) {
  // Of P's diagonal. Less may be the rounding of single precision.
  constexpr double kLeastShare = 1e-6;
  for (std::size_t s = 0; s < rank_; ++s) {
    for (std::size_t k = 0; k < s; ++k)
      kernels::multiply(entries(s, k), entries(k, k), scaled_.data() + k * stride_, stride_);
    for (std::size_t r = s; r < rank_; ++r) {
      const bool has_extra = r == s && normal.extra_diagonal != nullptr;
      std::ranges::fill(
          sum_, -shared[r * padded(rank_) + s] - (has_extra ? normal.extra_diagonal[r] : 0));
      for (std::size_t k = 0; k < s; ++k)
        kernels::multiply_add(scaled_.data() + k * stride_, entries(r, k), sum_.data(), stride_);
      kernels::add_scaled(1, normal.p + pair_index(r, s) * stride_, -1, sum_.data(), entries(r, s),
                          stride_);
    }
    double* const pivots = entries(s, s);
    const double* const diagonal = normal.p + pair_index(s, s) * stride_;
    for (std::size_t row = 0; row < stride_; ++row) {
      pivots[row] =
          free[s * stride_ + row] / std::max({pivots[row], kLeastShare * diagonal[row], least});
    }
  }
}

void RowBlocks::solve(const double* v, double* out) {
  const auto sum_over = [&](std::size_t r, std::size_t begin, std::size_t end) {
    std::ranges::fill(sum_, 0.0);
    for (std::size_t k = begin; k < end; ++k)
      kernels::multiply_add(entries(r, k), out + k * stride_, sum_.data(), stride_);
  };
  for (std::size_t r = 0; r < rank_; ++r) {
    sum_over(r, 0, r);
    kernels::add_scaled(1, v + r * stride_, -1, sum_.data(), sum_.data(), stride_);
    kernels::multiply(sum_.data(), entries(r, r), out + r * stride_, stride_);
  }
  for (std::size_t r = rank_; r-- > 0;) {
    sum_over(r, r + 1, rank_);
    kernels::multiply(sum_.data(), entries(r, r), sum_.data(), stride_);
    kernels::add_scaled(1, out + r * stride_, -1, sum_.data(), out + r * stride_, stride_);
  }
}

}  // namespace swarmfac::detail
