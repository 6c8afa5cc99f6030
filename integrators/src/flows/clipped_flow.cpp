#include "integrators/src/flows/flow.hpp"
#include "integrators/src/flows/newton_direction.hpp"

namespace swarmfac::detail {
namespace {

/// T = clip(A - G (P + delta I)^-1). Clipping ignores the metric P, so with a constraint active the
/// move need not descend and a rest point need not be a KKT point.
class ClippedFlow final : public FlowField {
 public:
  explicit ClippedFlow(const Objective& objective)
      : domain_(objective.domain()),
        newton_(domain_.packing()),
        gradient_(domain_.packing().largest_block()),
        direction_(domain_.packing().largest_block()) {}

  void aim(const NormalEquations& normal, std::size_t mode, double /*time*/,
           double* factor) override {
    normal.gradient(factor, gradient_.data());
    newton_.solve(normal, gradient_.data(), direction_.data());
    kernels::add_scaled(1, factor, -1, direction_.data(), factor, normal.size());
    domain_.project(mode, factor);
  }

  [[nodiscard]] bool descends() const override { return false; }

 private:
  const Domain& domain_;
  NewtonDirection newton_;
  Buffer gradient_;
  Buffer direction_;
};

}  // namespace

std::unique_ptr<FlowField> make_clipped_flow(const Objective& objective) {
  return std::make_unique<ClippedFlow>(objective);
}

}  // namespace swarmfac::detail
