#include <gtest/gtest.h>

#include "core/src/objective/gauss_newton.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

Buffer moved(const Buffer& x, double distance, const Buffer& direction) {
  Buffer result = x;
  for (std::size_t k = 0; k < x.size(); ++k) result[k] += distance * direction[k];
  return result;
}

/// The order, and whether there are gaps.
class Derivatives : public ::testing::TestWithParam<std::tuple<std::size_t, bool>> {
 protected:
  Derivatives() : array_(random_model(shape(), 2, 1)) {
    array_.add_noise(0.2).overwrite(std::get<1>(GetParam()) ? 0.3 : 0, kNan);
  }

  static Shape shape() {
    Shape all{5, 9, 3, 4, 2};
    all.resize(std::get<0>(GetParam()));
    return all;
  }

  /// error^2 / 2 plus the penalties, as the options define them.
  [[nodiscard]] double plain_objective(const Workbench& bench, const Buffer& x) const {
    Model model = bench.model_of(x);
    double sum = std::pow(array_.error_of(model), 2) / 2;
    normalise(model);
    for (std::size_t r = 0; r < model.rank(); ++r) {
      const double weight = model.weights[r] / bench.found.norm;
      sum += bench.penalty.ridge * weight * weight / 2;
      for (std::size_t mode = 0; mode < bench.penalty.l1.size(); ++mode) {
        for (std::size_t i = 0; i < model.factors[mode].rows; ++i) {
          sum += bench.penalty.l1[mode] * weight * model.factors[mode](i, r);
        }
      }
    }
    return sum;
  }

  void expect_gradient(const detail::Penalty& penalty) const {
    Workbench bench(array_.view(), 3, penalty);
    const Buffer x = bench.random_state(2);
    Buffer gradient(x.size());
    bench.objective.move_to(x.data());
    bench.objective.gradient(gradient.data());
    EXPECT_NEAR(bench.objective.score().objective, plain_objective(bench, x), 1e-13);
    for (std::size_t k = 0; k < x.size(); ++k) {
      Buffer unit(x.size());
      unit[k] = 1;
      const double difference = plain_objective(bench, moved(x, 1e-6, unit)) -
                                plain_objective(bench, moved(x, -1e-6, unit));
      EXPECT_NEAR(gradient[k], difference / 2e-6, 1e-8) << "entry " << k;
    }
  }

  Array array_;
};

TEST_P(Derivatives, GradientMatchesFiniteDifferences) { expect_gradient({}); }

TEST_P(Derivatives, PenalisedGradientMatchesFiniteDifferences) {
  std::vector<double> l1{0.02, 0, 0.05, 0, 0.01};
  l1.resize(array_.shape.size());
  expect_gradient({l1, 0.3});
}

// Where the residual is zero, J'J is the Hessian: the derivative of the gradient.
TEST_P(Derivatives, GaussNewtonProductMatchesFiniteDifferences) {
  Workbench bench(array_.view(), 3);
  const Buffer x = bench.random_state(2);
  const Buffer v = bench.random_state(3);
  const detail::Packing& packing = bench.packing();
  Array exact(packing.unpack(x));
  for (std::size_t k = 0; k < exact.values.size(); ++k) exact.values[k] += 0 * array_.values[k];

  bench.objective.move_to(x.data());
  detail::GaussNewton matrix(bench.objective);
  matrix.linearise(std::vector(packing.order(), 0.0));
  Buffer product(x.size());
  matrix.multiply(v.data(), product.data());
  const Model found = packing.unpack(product);
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const Matrix ahead = exact.gradient(packing.unpack(moved(x, 1e-6, v)), mode);
    const Matrix behind = exact.gradient(packing.unpack(moved(x, -1e-6, v)), mode);
    for (std::size_t k = 0; k < ahead.values.size(); ++k) {
      EXPECT_NEAR(found.factors[mode].values[k], (ahead.values[k] - behind.values[k]) / 2e-6, 1e-8);
    }
  }
}

TEST_P(Derivatives, KktResidualMatchesItsDefinitionAtAnyScale) {
  Workbench bench(array_.view(), 3);
  Buffer x = bench.random_state(2);
  for (std::size_t k = 0; k < bench.packing().size(0); ++k) x[k] *= 3;
  bench.objective.move_to(x.data());
  EXPECT_NEAR(bench.objective.kkt_residual(), array_.kkt_of(bench.model_of(x)), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Orders, Derivatives,
                         ::testing::Combine(::testing::Values(2, 3, 4, 5), ::testing::Bool()));

TEST(Objective, TinyErrorsKeepTheirDigits) {
  Model truth = random_model({6, 7, 8}, 2, 1, 0.3);
  const Array array(truth);
  const SparseTensor sparse = array.nonzeros();
  truth.weights.assign(2, (1 + 1e-7) / array.norm());
  balance(truth);
  for (const TensorView& view : {TensorView(array.view()), TensorView(sparse.view())}) {
    Workbench bench(view, 2);
    bench.objective.move_to(bench.packing().pack(truth).data());
    EXPECT_NEAR(bench.objective.score().error(), 1e-7, 1e-14);
  }
}

}  // namespace
}  // namespace swarmfac::testing
