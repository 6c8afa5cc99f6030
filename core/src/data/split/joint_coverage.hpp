#pragma once

#include "core/src/data/coverage.hpp"
#include "core/src/data/split/holders.hpp"
#include "core/src/data/split/part.hpp"

namespace swarmfac::detail {

/// How the observed entries of all the holders' parts cover the tensor.
Coverage cover_jointly(const Part& part, Holders& holders);

}  // namespace swarmfac::detail
