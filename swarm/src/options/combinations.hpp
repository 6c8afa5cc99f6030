#pragma once

#include "swarmfac/options.hpp"

// Each throws InputError for options that are fine one by one but do not go together.

namespace swarmfac::detail {

void validate_loss(const Options& options);
void validate_starts(const Options& options, const Shape& shape);
void validate_sets(const Options& options, const Shape& shape);

}  // namespace swarmfac::detail
