#pragma once

#include "core/src/objective/domain.hpp"

namespace swarmfac::detail {

/// Raises the free entries below `floor` to it, for flows that cannot leave the boundary. Returns
/// whether there were any.
inline bool lift_to_interior(const Domain& domain, double floor, double* x) {
  const Packing& packing = domain.packing();
  bool changed = false;
  for (const std::size_t mode : domain.free_modes()) {
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      double* const column = x + packing.column(mode, r);
      for (std::size_t row = 0; row < packing.rows(mode); ++row) {
        if (column[row] >= floor) continue;
        column[row] = floor;
        changed = true;
      }
    }
  }
  return changed;
}

}  // namespace swarmfac::detail
