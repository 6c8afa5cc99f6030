#pragma once

#include "core/src/data/streamed/measurement.hpp"

namespace swarmfac::detail {

/// What a model descends on between two passes. It has the measured value and gradient at the
/// anchor, and the curvature of a compression, gaps and all, if one can serve.
class StandIn {
 public:
  /// `sketch` may be null. If it does not serve, the curvature is `pull` times that of complete
  /// data. The anchor and the sketch must outlive it.
  StandIn(const Packing& packing, const Buffer& anchor, const Measurement& measured,
          const Data* sketch, double pull, double damping, const Crew& crew);

  [[nodiscard]] const Data& data() const { return *parts_.back(); }

 private:
  std::vector<std::unique_ptr<const Data>> parts_;  ///< each refers to the one before
};

}  // namespace swarmfac::detail
