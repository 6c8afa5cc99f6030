#pragma once

#include <array>
#include <cstdint>
#include <variant>
#include <vector>

#include "core/src/runtime/random.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::analysis::detail {

/// Some of a tensor's entries.
struct Part {
  [[nodiscard]] TensorView view() const;

  std::variant<DenseTensor, SparseTensor> tensor;
  std::vector<std::uint8_t> observed;  ///< the dense tensor's mask, if it has one
};

/// Deals the slices of `mode` at random into two tensors.
std::array<Part, 2> split_in_half(const TensorView& tensor, std::size_t mode,
                                  swarmfac::detail::Random& random);

/// The observed entries, shared out. A dense tensor's values are still those of the caller.
struct Holdout {
  Part kept;
  Part hidden;
};

/// Hides `share` of the observed entries at random, but at least one and never all. A sparse
/// tensor's absent entries must be missing.
Holdout hold_out(const TensorView& tensor, double share, swarmfac::detail::Random& random);

}  // namespace swarmfac::analysis::detail
