#include "core/src/objective/single_newton.hpp"

#include <algorithm>
#include <cmath>

namespace swarmfac::detail {

SingleNewton::SingleNewton(const Packing& packing, const Crew& crew)
    : packing_(packing),
      crew_(crew),
      offsets_{0},
      first_rows_{0},
      square_stride_(padded(packing.rank(), kernels::kSinglePad)),
      square_size_(packing.rank() * square_stride_),
      squares_((kSquareCount * packing.order() + pair_count(packing.order())) * square_size_) {
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    offsets_.push_back(offsets_.back() + packing.rank() * stride(mode));
    first_rows_.push_back(first_rows_.back() + packing.rows(mode));
  }
  vectors_ = Scratch<float>(kVectorCount * offsets_.back());
  by_row_ = Scratch<float>(first_rows_.back() * square_stride_);
}

std::size_t SingleNewton::stride(std::size_t mode) const {
  return padded(packing_.rows(mode), kernels::kSinglePad);
}

float* SingleNewton::vector(Vector which, std::size_t mode) const {
  return vectors_.data() + which * offsets_.back() + offsets_[mode];
}

float* SingleNewton::square(Square which, std::size_t mode) const {
  return squares_.data() + (which * packing_.order() + mode) * square_size_;
}

float* SingleNewton::gamma(std::size_t n, std::size_t m) const {
  return square(kSquareCount, pair_index(n, m));
}

void SingleNewton::narrow_state(const double* state, Vector to) const {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    kernels::narrow({state + packing_.offset(mode), packing_.stride(mode)}, packing_.rank(),
                    packing_.rows(mode), {vector(to, mode), stride(mode)});
  }
}

void SingleNewton::narrow_square(const double* matrix, float* to) const {
  kernels::narrow({matrix, packing_.square_stride()}, packing_.rank(), packing_.rank(),
                  {to, square_stride_});
}

void SingleNewton::linearise(const double* x, const GramBlocks& blocks, const double* inverses) {
  const std::size_t size = packing_.square_size();
  narrow_state(x, kFactors);
  std::fill_n(by_row_.data(), first_rows_.back() * square_stride_, 0.0F);
  for (std::size_t n = 0; n < packing_.order(); ++n) {
    transpose(vector(kFactors, n), stride(n), packing_.rank(), packing_.rows(n),
              by_row_.data() + first_rows_[n] * square_stride_, square_stride_);
    narrow_square(blocks.diagonals + n * size, square(kDiagonal, n));
    narrow_square(inverses + n * size, square(kInverse, n));
    for (std::size_t m = 0; m < n; ++m)
      narrow_square(blocks.gammas + pair_index(n, m) * size, gamma(n, m));
  }
}

void SingleNewton::begin(double* residual, const double* free) {
  const std::size_t size = packing_.size();
  kernels::multiply(residual, free, residual, size);
  unit_ = std::sqrt(kernels::dot(residual, residual, size));
  kernels::add_scaled(std::isnormal(unit_) ? 1 / unit_ : 0, residual, 0, residual, residual, size);
  narrow_state(residual, kResidual);
  narrow_state(free, kFree);
  std::fill_n(vector(kSolution), offsets_.back(), 0.0F);
  std::fill_n(vector(kDirection), offsets_.back(), 0.0F);
}

void SingleNewton::add_solution(double* step, double* spare) const {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    kernels::widen({vector(kSolution, mode), stride(mode)}, packing_.rank(), packing_.rows(mode),
                   {spare + packing_.offset(mode), packing_.stride(mode)});
  }
  kernels::add_scaled(1, step, unit_, spare, step, packing_.size());
}

template <class Body>
void SingleNewton::for_components(int products, const Body& body) const {
  const auto flops = static_cast<double>(packing_.rank() * offsets_.back()) * products;
  crew_.divide(packing_.rank(), 1, flops,
               [&](std::size_t begin, std::size_t end, auto) { body(begin, end - begin); });
}

/// Columns [first, first + count) of the product.
void SingleNewton::multiply_blocks(Square blocks, Vector from, std::size_t first, std::size_t count,
                                   bool accumulate) const {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    const std::size_t width = stride(mode);
    kernels::combine_singles({{square(blocks, mode) + first, square_stride_},
                              {vector(from, mode), width},
                              count,
                              packing_.rank(),
                              width,
                              accumulate},
                             {vector(kProduct, mode) + first * width, width});
  }
}

/// As in GramCurvature.
void SingleNewton::mix_overlaps(std::size_t first, std::size_t count) const {
  const std::size_t at = first * square_stride_;
  for (std::size_t m = 0; m < packing_.order(); ++m) {
    kernels::multiply_singles({{vector(kDirection, m) + first * stride(m), stride(m)},
                               {by_row_.data() + first_rows_[m] * square_stride_, square_stride_},
                               count,
                               packing_.rows(m),
                               square_stride_,
                               false},
                              {square(kOverlap, m) + at, square_stride_});
  }
  for (std::size_t n = 0; n < packing_.order(); ++n) {
    for (std::size_t m = 0, terms = 0; m < packing_.order(); ++m) {
      if (m == n) continue;
      kernels::multiply_entries(square(kOverlap, m) + at, gamma(n, m) + at, square(kMixed, n) + at,
                                count * square_stride_, terms++ > 0);
    }
  }
}

double SingleNewton::precondition() {
  for_components(1, [&](std::size_t first, std::size_t count) {
    multiply_blocks(kInverse, kResidual, first, count, false);
  });
  return unit_ * unit_ *
         kernels::mask_and_dot(vector(kProduct), vector(kFree), vector(kResidual), offsets_.back());
}

double SingleNewton::turn(double beta) {
  kernels::add_singles(vector(kProduct), static_cast<float>(beta), vector(kDirection),
                       vector(kDirection), offsets_.back());
  for_components(1, [&](std::size_t first, std::size_t count) { mix_overlaps(first, count); });
  for_components(2, [&](std::size_t first, std::size_t count) {
    multiply_blocks(kDiagonal, kDirection, first, count, false);
    multiply_blocks(kMixed, kFactors, first, count, true);
  });
  return unit_ * unit_ *
         kernels::mask_and_dot(vector(kProduct), vector(kFree), vector(kDirection),
                               offsets_.back());
}

void SingleNewton::advance(double alpha) {
  const auto length = static_cast<float>(alpha);
  kernels::add_singles(vector(kSolution), length, vector(kDirection), vector(kSolution),
                       offsets_.back());
  kernels::add_singles(vector(kResidual), -length, vector(kProduct), vector(kResidual),
                       offsets_.back());
}

}  // namespace swarmfac::detail
