#pragma once

#include "core/src/data/split/holders.hpp"
#include "core/src/data/split/part.hpp"
#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

/// Survey::draw without a message: it draws from a sample that every holder keeps. The sample does
/// not depend on how the tensor is split, and is all of a small one.
std::function<Entry(Random&)> drawing_jointly(const Part& part, double scale, Holders& holders);

}  // namespace swarmfac::detail
