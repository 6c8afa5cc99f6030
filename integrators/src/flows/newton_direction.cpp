#include "integrators/src/flows/newton_direction.hpp"

#include <algorithm>

#include "core/src/kernels/cholesky.hpp"

namespace swarmfac::detail {
namespace {

/// delta, as a share of P's mean diagonal.
constexpr double kDelta = 1e-8;

}  // namespace

NewtonDirection::NewtonDirection(const Packing& packing)
    : matrix_(packing.square_size()), inverse_(packing.square_size()), row_(packing.rank()) {}

void NewtonDirection::load(const NormalEquations& normal, std::size_t row, const double* extra) {
  for (std::size_t r = 0; r < normal.rank; ++r) {
    double* const entries = matrix_.data() + r * padded(normal.rank);
    for (std::size_t s = 0; s < normal.rank; ++s) entries[s] = normal.entry(row, r, s);
    entries[r] += kDelta * normal.mean_diagonal + (extra == nullptr ? 0 : extra[r]);
  }
}

void NewtonDirection::solve_row(const NormalEquations& normal, std::size_t row, const double* extra,
                                double* values) {
  load(normal, row, extra);
  if (!solve_positive_definite(matrix_.data(), normal.rank, values)) {
    std::fill_n(values, normal.rank, 0.0);
  }
}

void NewtonDirection::solve(const NormalEquations& normal, const double* gradient, double* out) {
  std::fill_n(out, normal.size(), 0.0);
  if (normal.per_row) {
    for (std::size_t row = 0; row < normal.rows; ++row) {
      transpose(gradient + row, normal.stride, normal.rank, 1, row_.data(), 0);
      solve_row(normal, row, nullptr, row_.data());
      transpose(row_.data(), 0, 1, normal.rank, out + row, normal.stride);
    }
    return;
  }
  load(normal, 0, nullptr);
  if (invert_positive_definite(matrix_.data(), normal.rank, inverse_.data())) {
    kernels::combine_rows({inverse_.data(), padded(normal.rank)}, {gradient, normal.stride},
                          {out, normal.stride}, normal.rank, normal.rank, normal.stride);
  }
}

}  // namespace swarmfac::detail
