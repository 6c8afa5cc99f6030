#pragma once

#include <cstdint>
#include <span>

#include "core/src/data/streamed/holding.hpp"
#include "core/src/runtime/crew.hpp"
#include "swarmfac/model.hpp"

// Fingerprints tell mix-ups apart, not forgeries. Checkpoints hold them, so they must never change.

namespace swarmfac::detail {

/// A sum over the nonzero entries, of a hash of the place and the value. The layout, the scalar
/// type, the storage and whatever a mask hides leave no trace in it.
std::uint64_t fingerprint(const TensorView& tensor, const Crew& crew);
/// The same from all its holders, in one pass.
std::uint64_t fingerprint(const Holding& tensor, const Crew& crew);

std::uint64_t fingerprint(std::span<const Model> models);

/// Continues the fingerprint `before` with these values.
std::uint64_t fingerprint(std::span<const double> values, std::uint64_t before);

}  // namespace swarmfac::detail
