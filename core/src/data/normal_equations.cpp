#include "core/src/data/normal_equations.hpp"

#include <algorithm>
#include <numeric>

#include "core/src/model/bending.hpp"

namespace swarmfac::detail {

NormalEquations::NormalEquations(const Packing& packing, std::size_t mode, const double* targets,
                                 const double* matrices, bool is_per_row)
    : BasicRowProblems{matrices, is_per_row, targets, packing.rank(), packing.stride(mode)},
      rows(packing.rows(mode)) {
  const std::size_t count = per_row ? rows : 1;
  double trace = 0;
  for (std::size_t r = 0; r < rank; ++r) {
    const double* const diagonal = p + (per_row ? pair_index(r, r) * stride : r * padded(rank) + r);
    trace += std::reduce(diagonal, diagonal + count);
  }
  mean_diagonal = trace / static_cast<double>(rank * count) + 1e-100;
}

void NormalEquations::add_diagonal(const double* extra, double* room) {
  if (per_row) {
    extra_diagonal = extra;
    return;
  }
  std::copy_n(p, rank * padded(rank), room);
  for (std::size_t r = 0; r < rank; ++r) room[r * padded(rank) + r] += extra[r];
  p = room;
}

void NormalEquations::multiply(const double* v, double* out) const {
  multiply_rows(v, out);
  for (std::size_t r = 0; bending != nullptr && r < rank; ++r)
    add_bending(bending[r], v + r * stride, rows, out + r * stride);
}

void NormalEquations::multiply_rows(const double* v, double* out) const {
  if (!per_row) {
    kernels::combine_rows({p, padded(rank)}, {v, stride}, {out, stride}, rank, rank, stride);
    return;
  }
  constexpr std::size_t kStretch = 256;  // of rows, which stays in the cache
  for (std::size_t row = 0; row < stride; row += kStretch) {
    const std::size_t count = std::min(kStretch, stride - row);
    for (std::size_t r = 0; r < rank; ++r) {
      const double* const own = v + r * stride + row;
      double* const sums = out + r * stride + row;
      kernels::add_scaled(extra_diagonal == nullptr ? 0 : extra_diagonal[r], own, 0, own, sums,
                          count);
      for (std::size_t s = 0; s < rank; ++s)
        kernels::multiply_add(p + pair_index(r, s) * stride + row, v + s * stride + row, sums,
                              count);
    }
  }
}

void NormalEquations::gradient(const double* a, double* out) const {
  multiply(a, out);
  kernels::add_scaled(1, out, -1, m, out, size());
}

std::vector<double> NormalEquations::column_energies(const double* a) const {
  std::vector<double> energies(rank);
  for (std::size_t r = 0; r < rank; ++r) {
    for (std::size_t row = 0; row < rows; ++row) {
      energies[r] += entry(row, r, r) * a[r * stride + row] * a[r * stride + row];
    }
  }
  return energies;
}

void NormalEquations::mean_matrix(double* out) const {
  if (!per_row) {
    std::copy_n(p, rank * padded(rank), out);
    return;
  }
  for (std::size_t r = 0; r < rank; ++r) {
    for (std::size_t s = 0; s <= r; ++s) {
      const double* const entries = p + pair_index(r, s) * stride;
      out[r * padded(rank) + s] = out[s * padded(rank) + r] =
          std::accumulate(entries, entries + rows, 0.0) / static_cast<double>(rows);
    }
    if (extra_diagonal != nullptr) out[r * padded(rank) + r] += extra_diagonal[r];
  }
}

}  // namespace swarmfac::detail
