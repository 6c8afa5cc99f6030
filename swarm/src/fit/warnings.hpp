#pragma once

#include <string>
#include <vector>

#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

/// Gaps, rows with nothing observed, and negative values.
std::vector<std::string> data_warnings(const Survey& found);

/// Components that have vanished or that repeat one another.
void add_model_warnings(const Model& model, std::vector<std::string>& warnings);

}  // namespace swarmfac::detail
