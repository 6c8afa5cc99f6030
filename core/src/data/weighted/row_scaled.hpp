#pragma once

#include <vector>

#include "core/src/data/data.hpp"

namespace swarmfac::detail {

/// For each mode, a scale above 0 for each row, or none for all 1.
using RowScales = std::vector<std::vector<double>>;

/// Data whose misfit is that of `inner` at the factors with their rows scaled. Weights that are
/// products of one number for each mode come to this, with the tensor scaled by their roots.
std::unique_ptr<const Data> with_scaled_rows(std::unique_ptr<const Data> inner, RowScales scales);

}  // namespace swarmfac::detail
