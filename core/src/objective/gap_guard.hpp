#pragma once

#include <limits>

#include "core/src/model/point.hpp"

namespace swarmfac::detail {

/// With gaps a component can grow without bound where nothing is observed, to fit a few entries at
/// a gap's edge. The guard multiplies the misfit by
///
///     1 + strength * sum over the components of max(w / limit - 1, 0)^2,
///
/// where w is a component's weight. It leaves alone a fit whose weights are within the limit, and
/// as it fades with the misfit, it spoils no exact fit either.
class GapGuard {
 public:
  /// The limit is twice the norm of a tensor whose gaps are like the rest. Without gaps there is
  /// none.
  explicit GapGuard(double observed_share = 1);

  [[nodiscard]] double limit() const { return limit_; }

  /// The factor, less 1.
  [[nodiscard]] double excess(Point& point) const;

  /// The largest curvature that it adds, as a share of that of a component that is all observed.
  [[nodiscard]] double stiffness(double misfit) const;

  /// In one mode it adds at most curvature[r] |a_r - kept[r] a0_r|^2 / 2 and a constant, with the
  /// same gradient at the point's column a0_r.
  void linearise(Point& point, std::size_t mode, double misfit, double* curvature,
                 double* kept) const;

 private:
  double limit_ = std::numeric_limits<double>::infinity();
};

}  // namespace swarmfac::detail
