#pragma once

#include "core/src/kernels/single_kernels.hpp"

namespace swarmfac::detail::kernels {

// Kernels on listed entries. They read a table whose rows fill whole cache lines.

/// Entries sorted by row. Each stands for the product z of some rows of the table.
struct SparseRows {
  const std::size_t* starts;    ///< row i has entries [starts[i], starts[i + 1])
  const std::uint32_t* others;  ///< for each entry, `other_modes` rows of the table
  std::size_t other_modes;
  const double* values;
  /// The number of entries if their table is too large for a cache, so that rows are asked for
  /// early.
  std::size_t prefetchable = 0;
  /// The values again, for a table in single precision.
  const float* singles = nullptr;
};

/// Where sums go: into padded rows of a table, or without those into the columns of a factor.
template <class T>
struct RowSums {
  T* rows = nullptr;
  double* columns = nullptr;
  std::size_t stride;
};

/// out(i, r) = sum over row i's entries of value * z[r], for i in [begin, end) and r < width.
void sum_entries(const SparseRows& rows, Input table, std::size_t width, std::size_t begin,
                 std::size_t end, RowSums<double> out);
void sum_entries(const SparseRows& rows, Grid<const float> table, std::size_t width,
                 std::size_t begin, std::size_t end, RowSums<float> out);

/// out[e - begin] = z, for the entries e in [begin, end).
void gather_entries(const SparseRows& rows, Input table, std::size_t begin, std::size_t end,
                    Grid<double> out);
void gather_entries(const SparseRows& rows, Grid<const float> table, std::size_t begin,
                    std::size_t end, Grid<float> out);

/// Where each row's sums of value * z and of z z' go, the latter by pair_index(). Both are columns
/// like a factor's.
struct ListedEquations {
  double* m;
  double* p;
  std::size_t rank;
  std::size_t stride;
  /// Only rows with so many entries are written. There must be one at least.
  std::size_t fewest = 1;
  std::size_t most = SIZE_MAX;
};

/// The entries that are gathered, and summed in the table's precision, at once.
inline constexpr std::size_t kListedBatch = 96;
constexpr std::size_t listed_room(std::size_t rank) {
  return (kListedBatch + rank + 1) * padded(rank + 1, kSinglePad);
}

/// For the rows in [begin, end). `room` holds listed_room() doubles.
void write_listed_equations(const SparseRows& rows, Input table, std::size_t begin, std::size_t end,
                            const ListedEquations& out, double* room);
void write_listed_equations(const SparseRows& rows, Grid<const float> table, std::size_t begin,
                            std::size_t end, const ListedEquations& out, double* room);

/// A model's table, the table of a direction, and where in both the rows of one mode begin.
struct Tangent {
  Input table;
  const double* direction;
  std::size_t first_row;
};

/// out[i] += sum over row i's entries of z times the model's derivative there, for i in [begin,
/// end). `out` has the table's stride, and `spare` is as long as one of its rows.
void add_listed_gauss_newton(const SparseRows& rows, const Tangent& tangent, std::size_t begin,
                             std::size_t end, double* out, double* spare);

}  // namespace swarmfac::detail::kernels
