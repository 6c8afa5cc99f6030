#pragma once

#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {

/// Makes `count` columns of `rows` entries, each padded with zeros, orthonormal in place. Where
/// they have no direction left, a random one will do.
void orthonormalise(double* basis, std::size_t rows, std::size_t count, Random& random);

}  // namespace swarmfac::detail
