#include <cmath>

#include "bench/baselines/method.hpp"

namespace swarmfac::bench {
namespace {

Buffer square_roots(Buffer values) {
  for (double& value : values) value = std::sqrt(value);
  return values;
}

/// GradP, CGP and BFGSP: A = B * B entry by entry leaves B free, with the gradient 2 B * G.
class SquaredFactors final : public Method {
 public:
  SquaredFactors(const Setting& setting, Direction direction)
      : problem_(setting.data, setting.rank),
        squares_(setting.start.size()),
        descent_([this](const Buffer& b, Buffer& gradient) { return evaluate(b, gradient); },
                 square_roots(setting.start), direction) {}

  bool iterate() override { return descent_.iterate(); }
  const Buffer& factors() override { return square(descent_.point()); }

 private:
  const Buffer& square(const Buffer& b) {
    detail::kernels::multiply(b.data(), b.data(), squares_.data(), b.size());
    return squares_;
  }

  double evaluate(const Buffer& b, Buffer& gradient) {
    const double value = problem_.evaluate(square(b), gradient);
    for (std::size_t k = 0; k < b.size(); ++k) gradient[k] *= 2 * b[k];
    return value;
  }

  LeastSquares problem_;
  Buffer squares_;
  Descent descent_;
};

}  // namespace

std::unique_ptr<Method> make_squared_factors(const Setting& setting, Direction direction) {
  return std::make_unique<SquaredFactors>(setting, direction);
}

}  // namespace swarmfac::bench
