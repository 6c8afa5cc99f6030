#pragma once

#include <deque>

#include "core/src/runtime/buffer.hpp"

namespace swarmfac::bench {

/// The BFGS estimate H, built from the last kMemory steps. Updating a dense H costs far more than
/// a gradient does, even on the smallest of the paper's tensors.
class InverseHessian {
 public:
  static constexpr std::size_t kMemory = 20;

  /// Makes H y = s, for a step s that changed the gradient by y. Needs <s, y> > 0.
  void update(const detail::Buffer& s, const detail::Buffer& y);
  /// v = H v
  void apply(detail::Buffer& v) const;

 private:
  struct Step {
    detail::Buffer s;
    detail::Buffer y;
    double sy;
  };

  std::deque<Step> steps_;  ///< the newest first
};

}  // namespace swarmfac::bench
