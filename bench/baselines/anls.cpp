#include "bench/baselines/method.hpp"
#include "bench/baselines/row_solvers.hpp"

namespace swarmfac::bench {
namespace {

/// Alternating nonnegative least squares: each mode in turn is solved exactly.
class Anls final : public Method {
 public:
  explicit Anls(const Setting& setting) : problem_(setting.data, setting.rank) {
    problem_.objective.move_to(setting.start.data());
  }

  bool iterate() override {
    for (const std::size_t mode : problem_.domain.free_modes()) {
      const detail::NormalEquations normal = problem_.objective.equations(mode);
      solve_nonnegative(normal, problem_.objective.edit(mode));
    }
    return true;
  }

  const Buffer& factors() override { return problem_.objective.point(); }

 private:
  LeastSquares problem_;
};

}  // namespace

std::unique_ptr<Method> make_anls(const Setting& setting) {
  return std::make_unique<Anls>(setting);
}

}  // namespace swarmfac::bench
