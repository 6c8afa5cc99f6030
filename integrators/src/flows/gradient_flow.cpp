#include "integrators/src/flows/flow.hpp"

namespace swarmfac::detail {
namespace {

/// T = clip(A - G)
class GradientFlow final : public FlowField {
 public:
  explicit GradientFlow(const Objective& objective)
      : domain_(objective.domain()), gradient_(domain_.packing().largest_block()) {}

  void aim(const NormalEquations& normal, std::size_t mode, double /*time*/,
           double* factor) override {
    normal.gradient(factor, gradient_.data());
    kernels::add_scaled(1, factor, -1, gradient_.data(), factor, normal.size());
    domain_.project(mode, factor);
  }

 private:
  const Domain& domain_;
  Buffer gradient_;
};

}  // namespace

std::unique_ptr<FlowField> make_gradient_flow(const Objective& objective) {
  return std::make_unique<GradientFlow>(objective);
}

}  // namespace swarmfac::detail
