#include <algorithm>
#include <cmath>

#include "integrators/src/flows/flow.hpp"
#include "integrators/src/flows/interior.hpp"
#include "integrators/src/flows/newton_direction.hpp"

namespace swarmfac::detail {
namespace {

/// The Newton flow of F - gamma sum(log a): each row solves
/// (P + gamma diag(1 / a^2)) d = gamma / a - g. gamma decays exponentially in flow time.
class BarrierFlow final : public FlowField {
 public:
  explicit BarrierFlow(const Objective& objective)
      : domain_(objective.domain()),
        newton_(domain_.packing()),
        gradient_(domain_.packing().largest_block()),
        curvature_(domain_.packing().rank()),
        step_(domain_.packing().rank()) {}

  /// The barrier holds F about gamma above its minimum for each entry.
  void begin(double objective) override {
    first_gamma_ = 0.1 * objective / static_cast<double>(domain_.packing().size());
  }

  bool admit(double* x) const override { return lift_to_interior(domain_, kFloor, x); }

  void aim(const NormalEquations& normal, std::size_t /*mode*/, double time,
           double* factor) override {
    const double gamma = first_gamma_ * std::exp(-time / kDecayTime) + kFloor;
    normal.gradient(factor, gradient_.data());
    for (std::size_t row = 0; row < normal.rows; ++row) {
      for (std::size_t r = 0; r < normal.rank; ++r) {
        double& a = factor[r * normal.stride + row];
        a = std::max(a, kFloor);
        curvature_[r] = gamma / (a * a);
        step_[r] = gamma / a - gradient_[r * normal.stride + row];
      }
      newton_.solve_row(normal, row, curvature_.data(), step_.data());
      double length = 1;
      for (std::size_t r = 0; r < normal.rank; ++r) {
        if (step_[r] >= 0) continue;
        length = std::min(length, -kToBoundary * factor[r * normal.stride + row] / step_[r]);
      }
      for (std::size_t r = 0; r < normal.rank; ++r) {
        factor[r * normal.stride + row] += length * step_[r];
      }
    }
  }

  [[nodiscard]] bool descends() const override { return false; }

 private:
  static constexpr double kDecayTime = 10;
  static constexpr double kFloor = 1e-24;
  /// The most of its way to zero that an entry's target may go.
  static constexpr double kToBoundary = 0.9;

  const Domain& domain_;
  NewtonDirection newton_;
  Buffer gradient_;
  Buffer curvature_;
  Buffer step_;
  double first_gamma_ = 0;
};

}  // namespace

std::unique_ptr<FlowField> make_barrier_flow(const Objective& objective) {
  return std::make_unique<BarrierFlow>(objective);
}

}  // namespace swarmfac::detail
