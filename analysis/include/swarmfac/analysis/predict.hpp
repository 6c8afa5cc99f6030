#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "swarmfac/model.hpp"

namespace swarmfac::analysis {

/// The model's value at each listed entry, without forming its tensor. As in a SparseView, indices
/// count from 0 and entry e has [e * order, (e + 1) * order). Throws InputError for one outside.
std::vector<double> predict(const Model& model, std::span<const std::int64_t> indices);

}  // namespace swarmfac::analysis
