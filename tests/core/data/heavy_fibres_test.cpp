#include "core/src/data/incomplete/heavy_fibres.hpp"

#include <gtest/gtest.h>

#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using Places = std::vector<std::array<std::uint32_t, 3>>;

Places heavy_along(const Model& model, std::size_t mode, std::size_t most) {
  const detail::Packing packing(model.shape(), model.rank());
  const detail::Crew crew(1);
  detail::Point point(packing, crew);
  std::ranges::copy(packing.pack(model), point.edit(0));
  detail::HeavyFibres heavy(packing, 0.1, {most, most, most});
  heavy.find(point);
  Places places;
  for (const detail::Fibre& fibre : heavy.along(mode))
    places.push_back({fibre.rows[0], fibre.rows[1], fibre.rows[2]});
  std::ranges::sort(places);
  return places;
}

TEST(HeavyFibres, HoldOverTheirShareOfAComponentAndTheHeaviestAreKept) {
  Model model{{1, 1, 1}, {Matrix(4, 3), Matrix(5, 3), Matrix(20, 3)}};
  for (std::size_t r = 0; r < 2; ++r) {  // twice, and the third component is zero
    model.factors[0](1, r) = 2;          // the shares 0.8 and 0.2
    model.factors[0](3, r) = 1;
    model.factors[1](0, r) = -3;  // 9/13 and 4/13
    model.factors[1](4, r) = 2;
    for (std::size_t row = 0; row < 20; ++row) model.factors[2](row, r) = 1;
  }
  EXPECT_EQ(heavy_along(model, 2, 9), (Places{{1, 0, 0}, {1, 4, 0}, {3, 0, 0}}));
  EXPECT_EQ(heavy_along(model, 2, 2), (Places{{1, 0, 0}, {1, 4, 0}}));
  EXPECT_EQ(heavy_along(model, 2, 0), Places{});
  EXPECT_EQ(heavy_along(model, 0, 9), Places{});
}

/// Component 0 lies in three entries of one fibre, so heavy fibres cross there. Component 1 is
/// spread.
struct LocalComponent {
  LocalComponent(Layout layout, detail::Precision precision)
      : array(Array(random_model({30, 28, 26}, 2, 1), layout).overwrite(0.4, std::nan(""))),
        bench(array.view(), 2) {
    detail::Buffer x = bench.random_state(2);
    const detail::Packing& packing = bench.packing();
    for (std::size_t mode = 0; mode < 3; ++mode) {
      std::fill_n(x.data() + packing.column(mode, 0), packing.rows(mode), 0.0);
      x[packing.column(mode, 0) + kRow] = 0.5;
    }
    x[packing.column(2, 0)] = x[packing.column(2, 0) + 1] = 0.4;
    bench.objective.move_to(x.data());
    bench.objective.set_precision(precision);
  }

  [[nodiscard]] bool is_observed(std::size_t row) const {
    const Shape strides = array.view().strides();
    return !std::isnan(array.values[kRow * (strides[0] + strides[1]) + row * strides[2]]);
  }

  static constexpr std::size_t kRow = 7;
  Array array;
  Workbench bench;
};

void for_each_setting(const std::function<void(LocalComponent&)>& check) {
  for (const Layout layout : {Layout::c, Layout::fortran}) {
    for (const auto precision : {detail::Precision::full, detail::Precision::single}) {
      LocalComponent local(layout, precision);
      ASSERT_TRUE(local.bench.objective.is_local());
      check(local);
    }
  }
}

TEST(FibreCorrection, GivesEachRowOfALocalComponentItsOwnCurvature) {
  for_each_setting([](LocalComponent& local) {
    const detail::NormalEquations normal = local.bench.objective.equations(2);
    for (std::size_t row = 0; row < 26; ++row)
      EXPECT_NEAR(normal.entry(row, 0, 0) / std::pow(0.5, 4), local.is_observed(row), 0.01);
  });
}

TEST(FibreCorrection, KeepsTheMisfitAndTheGradientRightWhileThatComponentMoves) {
  for_each_setting([](LocalComponent& local) {
    detail::Objective& objective = local.bench.objective;
    const detail::Packing& packing = objective.packing();
    for (std::size_t mode = 0; mode < 3; ++mode) {
      detail::Buffer gradient(packing.size(mode));
      objective.equations(mode).gradient(objective.factor(mode), gradient.data());
      Array unit = local.array;
      for (double& value : unit.values) value /= local.bench.found.norm;
      const Matrix expected = unit.gradient(packing.unpack(objective.point()), mode);
      for (std::size_t row = 0; row < packing.rows(mode); ++row)
        EXPECT_NEAR(gradient[row], expected(row, 0), 1e-3) << mode << ' ' << row;

      double* const column = objective.edit(mode);
      for (std::size_t row = 0; row < packing.rows(mode); ++row) column[row] *= 1.3;
      const double error = unit.error_of(packing.unpack(objective.point()));
      EXPECT_NEAR(objective.score().squared_error, error * error, 5e-4) << mode;
    }
  });
}

}  // namespace
}  // namespace swarmfac::testing
