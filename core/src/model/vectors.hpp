#pragma once

#include <algorithm>

#include "core/src/kernels/single_kernels.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

// Passes over long states, shared among idle threads. Lengths are multiples of kPad.

/// Calls body(first, count) on stretches. An entry in memory costs as much as tens of operations.
template <class Body>
void for_stretches(const Crew& crew, std::size_t size, const Body& body) {
  crew.divide(
      size, kPad, 20 * static_cast<double>(size),
      [&](std::size_t begin, std::size_t end, std::size_t /*part*/) { body(begin, end - begin); });
}

inline void copy(const Crew& crew, const double* from, std::size_t size, double* to) {
  for_stretches(crew, size, [&](std::size_t first, std::size_t count) {
    std::copy_n(from + first, count, to + first);
  });
}

inline void clear(const Crew& crew, double* values, std::size_t size) {
  for_stretches(crew, size, [&](std::size_t first, std::size_t count) {
    std::fill_n(values + first, count, 0.0);
  });
}

/// out = a x + b y
inline void add_scaled(const Crew& crew, double a, const double* x, double b, const double* y,
                       double* out, std::size_t size) {
  for_stretches(crew, size, [&](std::size_t first, std::size_t count) {
    kernels::add_scaled(a, x + first, b, y + first, out + first, count);
  });
}

/// Rounds a factor's columns, each padded to kSinglePad.
inline void narrow_columns(const Crew& crew, const double* factor, std::size_t rows,
                           std::size_t rank, float* out) {
  const std::size_t stride = padded(rows, kernels::kSinglePad);
  crew.divide(rank, 1, 30 * static_cast<double>(rank * rows),
              [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                kernels::narrow({factor + begin * padded(rows), padded(rows)}, end - begin, rows,
                                {out + begin * stride, stride});
              });
}

}  // namespace swarmfac::detail
