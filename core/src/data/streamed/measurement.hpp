#pragma once

#include "core/src/data/data.hpp"

namespace swarmfac::detail {

/// What one pass tells of a model.
struct Measurement {
  Buffer gradient;  ///< of half the misfit, in all modes
  double misfit = 0;
  /// Whether the misfit is summed from the residual. If not, it has lost half its digits.
  bool is_exact = false;
};

/// The same from any data's misfit, at a packed state.
Measurement measure_on(const Data& data, const Packing& packing, const double* x, bool wants_exact,
                       const Crew& crew);

}  // namespace swarmfac::detail
