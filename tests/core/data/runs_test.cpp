#include <gtest/gtest.h>

#include "core/src/data/incomplete/shared_gaps.hpp"
#include "core/src/data/runs/run_products.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;

TEST(Runs, AreTheStretchesBetweenEmptyFibres) {
  const std::vector<std::int8_t> is_empty{0, 1, 1, 0, 1, 0, 1, 1, 0, 0, 1, 1};
  const DenseView slice(static_cast<const double*>(nullptr), {4, 1, 3});
  std::vector<std::uint32_t> found;
  for (const auto& [line, begin, end] : detail::Runs(is_empty.data(), slice, {1}, 0).list)
    found.insert(found.end(), {line, begin, end});
  EXPECT_EQ(found, (std::vector<std::uint32_t>{0, 0, 2, 0, 3, 4, 2, 1, 3}));
}

TEST(Runs, AreNotPlannedWhereFittingThemWouldOutgrowTheCore) {
  const auto saves = [](const Shape& shape) {
    const DenseView view(static_cast<const double*>(nullptr), shape);
    return detail::SharedGaps::hoped_costs(view, {0, shape, 1, true}, 20).sweep_flops <
           detail::DenseData(view, 1).costs(20).sweep_flops;
  };
  EXPECT_TRUE(saves({5, 800, 800}));
  EXPECT_FALSE(saves({5, 1000, 1000}));
  EXPECT_TRUE(saves({12, 1000, 1000}));
}

struct Banding {
  Shape shape;
  std::vector<std::size_t> shared;
  std::size_t along;
  Layout layout;
};

/// Noisy data of rank 3, with zeros in a band that moves from line to line.
class RunModels : public ::testing::TestWithParam<Banding> {
 protected:
  static constexpr std::size_t kWidth = 8;

  [[nodiscard]] static bool is_gap(const Shape& at) {
    std::size_t begin = 0;
    for (std::size_t mode = 0; mode < at.size(); ++mode)
      begin += std::ranges::count(GetParam().shared, mode) > 0 || mode == GetParam().along
                   ? 0
                   : 2 * at[mode];
    return at[GetParam().along] >= begin && at[GetParam().along] < begin + 9;
  }

  static Array banded(Array array) {
    for_each_index(array.shape, array.layout, [&](const Shape& at, std::size_t offset) {
      if (is_gap(at)) array.values[offset] = 0;
    });
    return array;
  }

  [[nodiscard]] std::optional<detail::RunModel> fit_model(const detail::Crew& crew) const {
    DenseView slice = array_.view();
    for (const std::size_t mode : GetParam().shared) slice.shape[mode] = 1;
    std::vector<std::int8_t> is_empty;
    for_each_index(slice.shape, slice.layout,
                   [&](const Shape& at, auto) { is_empty.push_back(is_gap(at) ? 1 : 0); });
    return fit_run_model(array_.view(), detail::squared_norm(array_.view()),
                         {is_empty.data(), slice, GetParam().shared, GetParam().along}, kWidth,
                         crew);
  }

  [[nodiscard]] Array expand(const detail::RunModel& model) const {
    Array full = array_;
    for_each_index(full.shape, full.layout, [&](const Shape& at, std::size_t offset) {
      std::size_t line = 0;
      for (const std::size_t mode : GetParam().shared) line = line * full.shape[mode] + at[mode];
      for (const std::size_t mode : model.runs.line_modes)
        line = line * full.shape[mode] + at[mode];
      full.values[offset] = 0;
      for (std::size_t q = 0; q < kWidth; ++q) {
        full.values[offset] += model.basis[at[GetParam().along] * kWidth + q] *
                               model.coefficients.view.at(line * kWidth + q);
      }
    });
    return banded(full);
  }

  static double squared_distance(const Array& one, const Array& other) {
    double sum = 0;
    for (std::size_t k = 0; k < one.values.size(); ++k)
      sum += std::pow(one.values[k] - other.values[k], 2);
    return sum;
  }

  Array signal_{random_model(GetParam().shape, 3, 1), GetParam().layout};
  Array array_ = banded(Array(signal_).add_noise(0.02));
  detail::Crew crew_{1};
};

TEST_P(RunModels, KeepTheSignalAndKnowTheirNormAndError) {
  const std::optional<detail::RunModel> model = fit_model(crew_);
  if (!model) FAIL();
  const Array kept = expand(*model);
  EXPECT_NEAR(model->squared_norm / std::pow(kept.norm(), 2), 1, 1e-12);
  EXPECT_NEAR(model->squared_error / squared_distance(kept, array_), 1, 1e-8);
  const double noise = squared_distance(array_, banded(signal_));
  EXPECT_LT(model->squared_error, noise);
  EXPECT_LT(squared_distance(kept, banded(signal_)), 0.6 * noise);
}

TEST_P(RunModels, HaveTheProductsOfTheirFullTensor) {
  const std::optional<detail::RunModel> model = fit_model(crew_);
  if (!model) FAIL();
  const Array kept = expand(*model);
  const detail::Packing packing(kept.shape, 3);
  const detail::DenseData coefficients(model->coefficients.view, 1);
  const auto products = make_run_products(*model, coefficients, packing, crew_);
  Model point = random_model(kept.shape, 3, 2);
  for (std::size_t step = 0; step < packing.order() * packing.order(); ++step) {
    const std::size_t mode = step % packing.order();
    if (mode == 0) {
      const std::size_t moved = step / packing.order();
      point.factors[moved] = random_model(kept.shape, 3, 3 + step).factors[moved];
      products->changed(moved);
    }
    Buffer m(packing.size(mode), 7.0);
    products->mttkrp(packing.pack(point).data(), mode, m.data());
    for_each_index(kept.shape, kept.layout, [&](const Shape& at, std::size_t offset) {
      for (std::size_t r = 0; r < 3; ++r)
        m[r * packing.stride(mode) + at[mode]] -= kept.values[offset] * term(point, at, r, mode);
    });
    for (const double difference : m) ASSERT_NEAR(difference, 0, 1e-9) << step;
  }
}

INSTANTIATE_TEST_SUITE_P(Every, RunModels,
                         ::testing::Values(Banding{{7, 45, 19}, {0}, 1, Layout::c},
                                           Banding{{45, 19, 7}, {2}, 0, Layout::fortran},
                                           Banding{{5, 6, 9, 43}, {1}, 3, Layout::c},
                                           Banding{{9, 43, 5, 6}, {3}, 1, Layout::fortran},
                                           Banding{{3, 4, 45, 19}, {0, 1}, 2, Layout::c},
                                           Banding{
                                               {3, 19, 2, 45, 3}, {0, 2, 4}, 3, Layout::fortran}));

}  // namespace
}  // namespace swarmfac::testing
