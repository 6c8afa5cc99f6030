#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

// Products with a basis V that count only the rows in each line's runs. Running sums make their
// cost that of V itself, and one row of it for each run.

namespace swarmfac::detail::kernels {

/// Rows [begin, end) of a line.
struct Run {
  std::uint32_t line;
  std::uint32_t begin;
  std::uint32_t end;
};

struct RunBasis {
  /// What the kernels need as `room`.
  [[nodiscard]] std::size_t room_size() const { return (rows + 1) * width; }

  const double* values;  ///< V, row by row
  std::size_t rows;
  std::size_t width;  ///< a multiple of kPad
  std::span<const Run> runs;
  std::size_t lines;
};

// Below, d and h have `width` entries for each line, and sums over j and l run over the pairs of a
// row j and a line l that has it in a run.

/// h[l] = weights[l] * sum over j of b[j] V[j]
void project_on_runs(const RunBasis& basis, const double* b, const double* weights, double* room,
                     double* h);

/// out[l] = sum over j of b[j] <V[j], d[l]>
void sum_runs_by_line(const RunBasis& basis, const double* b, const double* d, double* room,
                      double* out);

/// out[j] = sum over l of weights[l] <V[j], d[l]>
void sum_runs_by_row(const RunBasis& basis, const double* weights, const double* d, double* room,
                     double* out);

}  // namespace swarmfac::detail::kernels
