#pragma once

#include <string>
#include <vector>

#include "swarm/src/problem/problem.hpp"

namespace swarmfac::detail {

/// Gaps, what they leave undetermined, and negative values.
std::vector<std::string> data_warnings(const Problem& problem);

/// Components that have vanished, hide in the gaps or repeat one another. `visible` has each one's
/// norm on the observed entries.
void add_model_warnings(const Problem& problem, const Model& model,
                        const std::vector<double>& visible, std::vector<std::string>& warnings);

}  // namespace swarmfac::detail
