#include <gtest/gtest.h>

#include <numeric>

#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/data/streamed/pass_shortening.hpp"
#include "core/src/data/streamed/pass_survey.hpp"
#include "core/src/data/streamed/pass_tucker.hpp"
#include "core/src/data/streamed/rough_model.hpp"
#include "core/src/data/streamed/slab_stream.hpp"
#include "core/src/data/streamed/stand_in.hpp"
#include "tests/support/gaps.hpp"
#include "tests/swarm/streamed/array_slabs.hpp"

namespace swarmfac::testing {
namespace {

TEST(Passes, ACompressionKeepsAllOfALowRankTensorHoweverItIsCut) {
  const Array array(random_model({21, 5, 19, 17}, 3, 2));
  const detail::Crew crew(1);
  for (const Shape& chunk : {Shape{}, Shape{8, 2, 7, 9}}) {
    const ArraySlabs source(array, chunk);
    const detail::SlabStream slabs(source, 1 << 17);
    const detail::CompressedData data(
        array.shape,
        detail::compress_in_passes(slabs, 1 / array.norm(), {6, 5, 6, 6}, nullptr, crew), 1, 0.0);
    EXPECT_NEAR(data.largest_misfit(), 1, 1e-12);
    EXPECT_EQ(slabs.passes(), 4);
  }
}

TEST(Passes, AShortenedModeGivesBackALowRankTensorBesideItsEmptyFibres) {
  const detail::Crew crew(1);
  const Shape shape{13, 15, 14};
  const detail::Packing packing(shape, 1);
  const detail::Buffer anchor(packing.size(), 1.0);
  for (std::size_t variant = 0; variant < 12; ++variant) {
    const std::size_t mode = variant % 3;
    Array array(random_model(shape, 3, 2), variant % 2 == 0 ? Layout::c : Layout::fortran);
    const auto is_empty = [&](const Shape& at) {
      return (at[0] + at[1] + at[2] - at[mode]) % 5 == 0;
    };
    for_each_index(shape, array.layout, [&](const Shape& at, std::size_t offset) {
      if (is_empty(at)) array.values[offset] = kNan;
    });
    const ArraySlabs source(array, variant < 6 ? Shape{} : Shape{4, 9, 5});
    const detail::SlabStream slabs(source, 1 << 14);
    const detail::Tucker tucker =
        shorten_in_passes(slabs, 0.5, mode, 4, {packing, anchor.data(), 1}, crew).tucker;
    const Shape strides = tucker.core.view.strides();
    for_each_index(shape, array.layout, [&](Shape at, std::size_t offset) {
      const double expected = is_empty(at) ? 0 : 0.5 * array.values[offset];
      const std::size_t row = std::exchange(at[mode], 0);
      const std::size_t first = std::inner_product(at.begin(), at.end(), strides.begin(), 0UL);
      double value = 0;
      for (std::size_t q = 0; q < 4; ++q)
        value += tucker.bases[mode][q * packing.stride(mode) + row] *
                 tucker.core.view.at(first + q * strides[mode]);
      ASSERT_NEAR(value, expected, 1e-6) << variant;
    });
  }
}

TEST(Passes, ASampleOfTheMaskTellsABandFromOtherGaps) {
  const detail::Crew crew(1);
  const auto census_of = [&](Gaps gaps) {
    Array array = noisy({90, 60, 50}, 2);
    const detail::HeldBoxes boxes(array.shape, array.layout,
                                  {{cut(array, gaps).view(), {0, 0, 0}}});
    const detail::Survey found = survey_in_passes(boxes, {1000, 120000}, crew);
    return dynamic_cast<const detail::StreamedData&>(*found.data).gaps().value().census;
  };
  const detail::Census band = census_of(Gaps::band);
  EXPECT_EQ(band.missing, 90 * (6 * 50 - 3));
  EXPECT_EQ(band.in_empty_fibres[0], band.missing);
  const detail::Census both = census_of(Gaps::band_and_many);
  EXPECT_EQ(both.diffuse_beside, Shape{0});
  EXPECT_NEAR(both.share_beside(0), 0.7, 0.02);
  EXPECT_TRUE(census_of(Gaps::uneven).are_diffuse);
  EXPECT_FALSE(census_of(Gaps::block).are_diffuse);
}

TEST(Passes, TheRoughModelIsCloseToATensorOfRankOne) {
  const Array planted(random_model({20, 15, 10}, 1, 3));
  const Array array = Array(planted).overwrite(0.3, kNan);
  const detail::Survey found = survey(array.view(), detail::Crew(1));
  Model rough = detail::Packing(array.shape, 1).unpack(rough_model(array.shape, found.draw));
  rough.weights = {found.norm};
  EXPECT_LT(planted.error_of(rough), 0.15);
}

/// On no compression, a complete one, and one with a band.
class StandIns : public ::testing::TestWithParam<int> {};

TEST_P(StandIns, HaveTheTrueValueAndGradientAndAreConsistentElsewhere) {
  Array array = noisy({16, 15, 14}, 6);
  if (GetParam() == 2) cut(array, Gaps::band);
  const detail::Crew crew(1);
  const detail::HeldBoxes boxes(array.shape, array.layout, {{array.view(), {0, 0, 0}}});
  const detail::Survey found = survey_in_passes(boxes, {1000, 10000}, crew);
  const auto& data = dynamic_cast<const detail::StreamedData&>(*found.data);
  const detail::Packing packing(array.shape, 2);
  const detail::Sketch sketch = data.plan_sketch(2).value().build(nullptr, crew);
  Model model = random_model(array.shape, 2, 8);
  for (double& value : model.factors[0].values) value /= array.norm();
  const detail::Buffer anchor = packing.pack(model);
  const double* const models = anchor.data();
  const detail::Measurement measured = data.measure(packing, {&models, 1}, false, crew)[0];
  Array unit = array;
  for (double& value : unit.values) value /= array.norm();

  const detail::StandIn stand_in(packing, anchor, measured,
                                 GetParam() == 0 ? nullptr : sketch.data.get(), 0.7, 0.1, crew);
  detail::Point point(packing, crew);
  std::ranges::copy(anchor, point.edit(0));
  const auto misfit = stand_in.data().misfit(point, crew);
  EXPECT_NEAR(misfit->exact(), std::pow(unit.error_of(model), 2), 1e-12);
  for (std::size_t mode = 0; mode < 3; ++mode) {
    detail::Buffer gradient(packing.size());
    misfit->equations(mode).gradient(point.factor(mode), gradient.data() + packing.offset(mode));
    const Matrix ours = packing.unpack(gradient).factors[mode];
    const Matrix truth = unit.gradient(model, mode);
    for (std::size_t k = 0; k < truth.values.size(); ++k)
      EXPECT_NEAR(ours.values[k], truth.values[k], 1e-12);
  }
  for (std::size_t mode = 0; mode < 3; ++mode) {
    misfit->changed(mode);
    point.edit(mode)[3 + mode] *= 2.5;
  }
  for (std::size_t mode = 0; mode < 3; ++mode)
    EXPECT_NEAR(misfit->estimate(mode, misfit->equations(mode)), misfit->exact(), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Every, StandIns, ::testing::Range(0, 3));

}  // namespace
}  // namespace swarmfac::testing
