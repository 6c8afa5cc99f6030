#include "bench/baselines/descent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "bench/baselines/inverse_hessian.hpp"
#include "core/src/objective/objective.hpp"

namespace swarmfac::bench {
namespace {

constexpr double kArmijo = 1e-4;
constexpr int kMostTrials = 40;

double dot(const Buffer& a, const Buffer& b) {
  return detail::kernels::dot(a.data(), b.data(), a.size());
}

void combine(double a, const Buffer& x, double b, const Buffer& y, Buffer& out) {
  detail::kernels::add_scaled(a, x.data(), b, y.data(), out.data(), out.size());
}

/// The steps known to lie before and beyond the minimum along a line.
struct Bracket {
  struct End {
    double step;
    double slope;
  };

  /// Where the slope would vanish if it were linear through the two ends.
  static double secant(End a, End b) {
    return a.step - a.slope * (b.step - a.step) / (b.slope - a.slope);
  }

  [[nodiscard]] double next_step(double first_slope) const {
    if (std::isinf(beyond.step)) {
      if (before.slope <= first_slope) return 10 * before.step;
      return std::clamp(secant({0, first_slope}, before), 1.1 * before.step, 10 * before.step);
    }
    const double width = beyond.step - before.step;
    if (!(beyond.slope > 0 && std::isfinite(beyond.slope))) return before.step + width / 4;
    return std::clamp(secant(before, beyond), before.step + width / 20, beyond.step - width / 20);
  }

  End before;
  End beyond{std::numeric_limits<double>::infinity(), 0};
};

}  // namespace

Descent::Descent(Function function, Buffer start, Direction direction)
    : function_(std::move(function)), rule_(direction), direction_(start.size()) {
  here_.gradient.resize(start.size());
  here_.x = std::move(start);
  here_.value = function_(here_.x, here_.gradient);
  other_ = here_;
  restart();
}

Descent::~Descent() = default;

void Descent::restart() {
  combine(-1, here_.gradient, 0, here_.gradient, direction_);
  expected_fall_ = 0;
  inverse_hessian_.reset();
}

bool Descent::iterate() {
  if (!search_line()) {
    restart();
    if (!search_line()) return false;
  }
  choose_direction();
  return true;
}

bool Descent::search_line() {
  const double first_slope = dot(here_.gradient, direction_);
  if (!(first_slope < 0)) return false;
  const double flatness = rule_ == Direction::bfgs ? 0.9 : 0.1;
  // A value taken from Gram matrices carries their rounding, while its slope is still accurate.
  const double rounding = 2 * here_.value < detail::Objective::kGramFloor ? 0 : 1e-15;
  double step = inverse_hessian_ || expected_fall_ == 0 ? 1 : expected_fall_ / first_slope;
  Bracket bracket{{0, first_slope}};
  for (int trial = 0; trial < kMostTrials; ++trial) {
    combine(1, here_.x, step, direction_, other_.x);
    other_.value = function_(other_.x, other_.gradient);
    const double slope = dot(other_.gradient, direction_);
    const bool falls = other_.value <= here_.value + kArmijo * step * first_slope + rounding;
    if (falls && std::abs(slope) <= -flatness * first_slope) {
      std::swap(here_, other_);
      expected_fall_ = step * first_slope;
      return true;
    }
    (falls && slope < 0 ? bracket.before : bracket.beyond) = {step, slope};
    step = bracket.next_step(first_slope);
  }
  return false;
}

void Descent::choose_direction() {
  const Buffer& gradient = here_.gradient;
  double carried = 0;
  if (rule_ == Direction::conjugate) {
    const double beta = (dot(gradient, gradient) - dot(gradient, other_.gradient)) /
                        dot(other_.gradient, other_.gradient);
    carried = std::max(0.0, beta);
  }
  combine(-1, gradient, carried, direction_, direction_);
  if (rule_ != Direction::bfgs) return;
  combine(1, here_.x, -1, other_.x, other_.x);
  combine(1, gradient, -1, other_.gradient, other_.gradient);
  if (dot(other_.x, other_.gradient) > 0) {
    if (!inverse_hessian_) inverse_hessian_ = std::make_unique<InverseHessian>();
    inverse_hessian_->update(other_.x, other_.gradient);
  }
  if (inverse_hessian_) inverse_hessian_->apply(direction_);
}

}  // namespace swarmfac::bench
