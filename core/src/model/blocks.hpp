#pragma once

#include "core/src/kernels/kernels.hpp"
#include "core/src/model/packing.hpp"
#include "core/src/runtime/crew.hpp"

// Products of a packed state with one R x R matrix for each mode, whose rows are padded.

namespace swarmfac::detail {

/// Calls body(first, count) on ranges of components, for work of this many such products.
template <class Body>
void for_components(const Packing& packing, const Crew& crew, int products, const Body& body) {
  const auto flops = static_cast<double>(2 * packing.rank() * packing.size()) * products;
  crew.divide(packing.rank(), 1, flops,
              [&](std::size_t begin, std::size_t end, auto) { body(begin, end - begin); });
}

/// Columns [first, first + count) of out_n = V_n B_n.
inline void multiply_blocks(const Packing& packing, const double* blocks, const double* v,
                            double* out, std::size_t first, std::size_t count, bool accumulate) {
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const std::size_t stride = packing.stride(mode);
    kernels::combine_rows({blocks + mode * packing.square_size() + first, packing.square_stride()},
                          {v + packing.offset(mode), stride},
                          {out + packing.column(mode, first), stride, accumulate}, count,
                          packing.rank(), stride);
  }
}

inline void multiply_blocks(const Packing& packing, const Crew& crew, const double* blocks,
                            const double* v, double* out, bool accumulate) {
  for_components(packing, crew, 1, [&](std::size_t first, std::size_t count) {
    multiply_blocks(packing, blocks, v, out, first, count, accumulate);
  });
}

}  // namespace swarmfac::detail
