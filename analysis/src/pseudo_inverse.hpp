#pragma once

#include <vector>

#include "swarmfac/model.hpp"

namespace swarmfac::analysis::detail {

/// The transpose of the Moore-Penrose inverse, which has the shape of `matrix`.
Matrix transposed_pseudo_inverse(const Matrix& matrix);

/// a (A'A)^+ a' for each row a of `rows`, where A is `factor`.
std::vector<double> leverage(const Matrix& rows, const Matrix& factor);

}  // namespace swarmfac::analysis::detail
