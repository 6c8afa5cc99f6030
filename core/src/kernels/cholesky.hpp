#pragma once

#include <cstddef>

namespace swarmfac::detail {

// Small symmetric positive definite systems, in place. Rows of a matrix are padded(size) apart.
// Both return false, leaving the output unusable, if the matrix is not positive definite.

/// Overwrites `matrix` with its factor and `vector` with the solution.
bool solve_positive_definite(double* matrix, std::size_t size, double* vector);

/// Overwrites `matrix` with its factor.
bool invert_positive_definite(double* matrix, std::size_t size, double* inverse);

}  // namespace swarmfac::detail
