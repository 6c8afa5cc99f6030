#pragma once

#include "swarmfac/fit.hpp"
#include "swarmfac/slab_source.hpp"

namespace swarmfac {

/// Fits a tensor that is read a slab at a time, within Options::memory, and counts the passes in
/// the summary. It takes squared error without weights, and the default dynamics. What the source
/// throws ends the fit, as does an InputError if its values change.
Result fit(const SlabSource& tensor, const Options& options);

/// Whether a fit should stream a dense tensor: it is larger than Options::memory or the machine's
/// limit, or it leaves too little room beside it and the options allow streaming.
bool needs_streaming(const Shape& shape, ScalarType type, const Options& options);

}  // namespace swarmfac
