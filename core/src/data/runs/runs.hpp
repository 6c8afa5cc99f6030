#pragma once

#include <vector>

#include "core/src/kernels/run_kernels.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// The observed stretches along one mode, which are the same in every slice of the shared modes. A
/// line is one choice of rows in all further modes, of which the last varies fastest.
struct Runs {
  /// `is_empty` marks the gaps of one such slice, as a tensor like `slice`, in which those modes
  /// have one row.
  Runs(const std::int8_t* is_empty, const DenseView& slice, std::vector<std::size_t> shared,
       std::size_t along);

  /// With V in `values`.
  [[nodiscard]] kernels::RunBasis basis(const double* values, std::size_t width) const {
    return {values, rows, width, list, lines};
  }

  std::vector<std::size_t> shared_modes;
  std::size_t mode;
  std::vector<std::size_t> line_modes;
  std::size_t rows;
  std::size_t lines;
  std::vector<kernels::Run> list;  ///< line after line
};

}  // namespace swarmfac::detail
