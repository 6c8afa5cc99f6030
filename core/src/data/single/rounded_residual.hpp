#pragma once

#include "core/src/data/single/single_contractor.hpp"

namespace swarmfac::detail {

/// Whether a source that marks its gaps is too large to copy, and has rows long enough to round as
/// they are read.
bool rounds_in_place(const SingleSource& source);

/// The MTTKRPs of its weighted residual, which each pass takes afresh, a tile at a time.
std::unique_ptr<SingleProducts> make_rounded_residual(const SingleSource& source,
                                                      const Packing& packing, const Crew& crew);

}  // namespace swarmfac::detail
