#pragma once

#include <functional>
#include <span>

#include "core/src/runtime/crew.hpp"
#include "swarmfac/tensor.hpp"

// One mode's step of compress(), for a tensor in several boxes that each have all of that mode.

namespace swarmfac::detail {

using SumOverBoxes = std::function<void(std::span<double>)>;

struct Shortened {
  DenseTensor box;  ///< times the basis along the mode
  Buffer basis;     ///< the same for all boxes
};

/// How many fibres the first iterations need.
std::size_t sampled_fibres(std::size_t directions);

/// `sample` is a matrix in C order, whose columns are scaled fibres from all the boxes.
Shortened shorten(const DenseView& box, double scale, std::size_t mode, std::size_t directions,
                  const Buffer& sample, const SumOverBoxes& sum, const Crew& crew);

}  // namespace swarmfac::detail
