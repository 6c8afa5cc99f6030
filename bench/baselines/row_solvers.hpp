#pragma once

#include "core/src/data/normal_equations.hpp"

// Both minimise a P a' / 2 - m a' for each row a of a factor, in place. A trace of proximal pull
// towards the present value keeps a singular P solvable, and lets a vanished column return.

namespace swarmfac::bench {

void solve_unconstrained(const detail::NormalEquations& normal, double* factor);

/// Subject to a >= 0, exactly: block principal pivoting from the factor's present zeros.
void solve_nonnegative(const detail::NormalEquations& normal, double* factor);

}  // namespace swarmfac::bench
