#pragma once

#include <array>
#include <cstdint>
#include <variant>
#include <vector>

#include "core/src/runtime/random.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::analysis::detail {

struct Half {
  [[nodiscard]] TensorView view() const;

  std::variant<DenseTensor, SparseTensor> tensor;
  std::vector<std::uint8_t> observed;  ///< the dense tensor's mask, if it has one
};

/// Deals the slices of `mode` at random into two tensors.
std::array<Half, 2> split_in_half(const TensorView& tensor, std::size_t mode,
                                  swarmfac::detail::Random& random);

/// Two masks that share out the observed entries.
struct Holdout {
  std::vector<std::uint8_t> kept;
  std::vector<std::uint8_t> hidden;
};

/// Hides `share` of the observed entries at random, but at least one and never all.
Holdout hold_out(const DenseView& view, double share, swarmfac::detail::Random& random);

}  // namespace swarmfac::analysis::detail
