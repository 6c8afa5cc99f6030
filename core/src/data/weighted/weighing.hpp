#pragma once

#include <vector>

#include "swarmfac/loss.hpp"

namespace swarmfac::detail {

/// A tensor in which the entries of weight 0 have become gaps, and the weights of the others.
struct Weighed {
  TensorView tensor;
  /// Laid out like the tensor's values, as shares of the largest. Empty if they are all alike.
  std::vector<double> weights{};
  double largest_weight = 1;
  /// Owns what `tensor` does not take from the caller.
  std::shared_ptr<const void> storage{};
};

/// Throws InputError for weights that do not match the tensor, or a bad one, naming its place.
Weighed weigh(const TensorView& tensor, const EntryWeights& weights);

/// As in "(3, 0, 17)", for a position among the stored values.
std::string place_of(const TensorView& tensor, std::size_t position);

}  // namespace swarmfac::detail
