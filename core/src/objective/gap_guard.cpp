#include "core/src/objective/gap_guard.hpp"

#include <algorithm>
#include <cmath>

namespace swarmfac::detail {
namespace {

constexpr double kStrength = 0.05;

/// The product of a component's squared norms outside one mode. The order stands for no mode.
double squared_weight(Point& point, std::size_t r, std::size_t skipped) {
  double product = 1;
  for (std::size_t mode = 0; mode < point.packing().order(); ++mode) {
    if (mode != skipped) product *= point.gram(mode)[r * point.packing().square_stride() + r];
  }
  return product;
}

double weight_of(Point& point, std::size_t r) {
  return std::sqrt(squared_weight(point, r, point.packing().order()));
}

}  // namespace

GapGuard::GapGuard(double observed_share) {
  if (observed_share < 1) limit_ = 2 / std::sqrt(observed_share);
}

double GapGuard::excess(Point& point) const {
  if (std::isinf(limit_)) return 0;
  double sum = 0;
  for (std::size_t r = 0; r < point.packing().rank(); ++r) {
    const double over = std::max(weight_of(point, r) / limit_ - 1, 0.0);
    sum += over * over;
  }
  return kStrength * sum;
}

double GapGuard::stiffness(double misfit) const {
  return std::isinf(limit_) ? 0 : kStrength * misfit / (limit_ * limit_);
}

// The term is the squared distance from a ball, which is at most that from the ball's point nearest
// to a0. Dividing by the factor leaves the misfit's own equations as they are.
void GapGuard::linearise(Point& point, std::size_t mode, double misfit, double* curvature,
                         double* kept) const {
  const double scale = stiffness(misfit) / (1 + excess(point));
  for (std::size_t r = 0; r < point.packing().rank(); ++r) {
    const double weight = weight_of(point, r);
    curvature[r] = weight > limit_ ? scale * squared_weight(point, r, mode) : 0;
    kept[r] = weight > limit_ ? limit_ / weight : 1;
  }
}

}  // namespace swarmfac::detail
