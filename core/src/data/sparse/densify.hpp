#pragma once

#include <optional>

#include "core/src/runtime/crew.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// With zeros for the absent entries, or NaN if they are missing. Repeated entries add up. The
/// indices must have been checked.
DenseTensor densify(const SparseView& entries);

/// The same for a list that is so full that it is quicker as a dense tensor. None for
/// any other, and for one with repeats where they are not allowed. Throws as check_entries().
std::optional<DenseTensor> densify_if_full(const SparseView& entries, const Crew& crew);

}  // namespace swarmfac::detail
