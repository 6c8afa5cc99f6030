#pragma once

#include "core/src/objective/domain.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {

/// Two minima often share out one part of the data in different ways, and a single component of
/// one does not suit the other. So x takes a group of the donor's components that overlap, each in
/// place of its match. Returns false, and leaves x as it is, if too few differ.
bool graft(const Domain& domain, const Buffer& donor, Random& random, Buffer& x);

}  // namespace swarmfac::detail
