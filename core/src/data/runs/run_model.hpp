#pragma once

#include <optional>

#include "core/src/data/runs/runs.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// A tensor Y whose fibres along the runs' mode are V c in the runs, and zero elsewhere.
struct RunModel {
  Runs runs;
  std::size_t width;  ///< of V
  Buffer basis;       ///< V, row by row
  /// A matrix with a row for each slice of the shared modes, which holds c for line after line.
  DenseTensor coefficients;
  double squared_norm = 0;
  double squared_error = 0;  ///< from the tensor that it was fitted to
};

/// By alternating least squares, to a tensor that is zero outside the runs and has the squared
/// norm `whole`. `width` is a multiple of kPad, and at most the runs' rows. None if the error does
/// not soon level off.
std::optional<RunModel> fit_run_model(const DenseView& view, double whole, Runs runs,
                                      std::size_t width, const Crew& crew);

}  // namespace swarmfac::detail
