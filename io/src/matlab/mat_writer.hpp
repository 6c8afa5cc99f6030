#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "swarmfac/tensor.hpp"

namespace swarmfac::io {

/// Saved as doubles, as a char row, or as a cell of char rows.
using MatValue = std::variant<DenseView, std::string, std::vector<std::string>>;
using MatVariables = std::vector<std::pair<std::string, MatValue>>;

/// Writes a MATLAB v7 file atomically.
void write_mat(const std::string& path, const MatVariables& variables);

}  // namespace swarmfac::io
