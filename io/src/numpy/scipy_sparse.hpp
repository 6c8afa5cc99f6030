#pragma once

#include "io/src/arrays/archive.hpp"

namespace swarmfac::io {

/// If the members are those of SciPy's or pydata/sparse's save_npz, makes one sparse array of them.
void interpret_scipy_sparse(Archive& archive);

}  // namespace swarmfac::io
