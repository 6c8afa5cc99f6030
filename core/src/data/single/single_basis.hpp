#pragma once

#include <vector>

#include "core/src/kernels/single_kernels.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// One mode's basis U of a Tucker model, in single precision.
class SingleBasis {
 public:
  /// `basis` has a padded column of `rows` for each direction.
  SingleBasis(const Buffer& basis, std::size_t rows);

  // `room` holds twice the factor, with its columns padded to kSinglePad.

  /// out = U' factor
  void project(const double* factor, std::size_t rank, const Crew& crew, float* room,
               double* out) const;
  /// out = U block
  void expand(const double* block, std::size_t rank, const Crew& crew, float* room,
              double* out) const;

 private:
  [[nodiscard]] double flops(std::size_t rank) const {
    return static_cast<double>(rank * directions_ * stride_);
  }

  std::size_t rows_;
  std::size_t directions_;
  std::size_t stride_;
  std::vector<float, PaddedAllocator<float>> values_;  ///< with whole groups of directions
};

}  // namespace swarmfac::detail
