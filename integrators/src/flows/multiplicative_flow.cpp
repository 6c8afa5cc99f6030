#include <algorithm>

#include "integrators/src/flows/flow.hpp"
#include "integrators/src/flows/interior.hpp"

namespace swarmfac::detail {
namespace {

/// T = A * M / (A P), entry by entry. A zero could never grow again, so entries keep a floor.
class MultiplicativeFlow final : public FlowField {
 public:
  explicit MultiplicativeFlow(const Objective& objective)
      : domain_(objective.domain()), product_(domain_.packing().largest_block()) {}

  bool admit(double* x) const override { return lift_to_interior(domain_, kFloor, x); }

  void aim(const NormalEquations& normal, std::size_t /*mode*/, double /*time*/,
           double* factor) override {
    normal.multiply(factor, product_.data());
    for (std::size_t r = 0; r < normal.rank; ++r) {
      for (std::size_t k = r * normal.stride; k < r * normal.stride + normal.rows; ++k) {
        factor[k] = std::max(factor[k] * normal.m[k] / (product_[k] + 1e-300), kFloor);
      }
    }
  }

 private:
  static constexpr double kFloor = 1e-16;

  const Domain& domain_;
  Buffer product_;
};

}  // namespace

std::unique_ptr<FlowField> make_multiplicative_flow(const Objective& objective) {
  return std::make_unique<MultiplicativeFlow>(objective);
}

}  // namespace swarmfac::detail
