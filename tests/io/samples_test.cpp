// Other people's files, against what NumPy, SciPy, h5py and pyttb read from them.

#include <cstdlib>
#include <numeric>

#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class Samples : public testing::Test {
 protected:
  void SetUp() override {
    const char* given = std::getenv("SWARMFAC_DATA");
    root_ = given != nullptr ? given : SWARMFAC_DEFAULT_DATA;
    if (!std::filesystem::exists(root_ / "data") || !std::filesystem::exists(root_ / "formats")) {
      GTEST_SKIP() << "no samples in " << root_ << "; set SWARMFAC_DATA";
    }
  }

  std::filesystem::path root_;
};

struct Sample {
  const char* file;
  const char* variable;
  Shape shape;
  std::size_t missing;
  double checksum;  ///< nansum(x * (1 + arange(x.size) % 11)), with x raveled in C order
};

TEST_F(Samples, TensorsHaveTheValuesThatOtherReadersFind) {
  const std::vector<Sample> samples{
      {"data/COIL20.mat", "", {1440, 1024}, 0, 2667787.948039215},
      {"data/ORL_32x32.mat", "", {400, 1024}, 0, 326582095.0},
      {"data/Yale_32x32.mat", "", {165, 1024}, 0, 99853108.0},
      {"data/birmingham.mat", "", {30, 77, 18}, 0, 137405752.0},
      {"data/cuprite.mat", "", {120, 120, 188}, 0, 43060918537.0},
      {"data/hangzhou.mat", "", {80, 25, 108}, 0, 175496153.0},
      {"data/jasperRidge2_R198.mat", "", {198, 10000}, 0, 14187005672.0},
      {"data/claus.mat", "X", {5, 201, 61}, 0, 41379325.25599999},
      {"data/aminoacids.mat", "", {5, 201, 61}, 0, 41379325.25599999},
      {"data/dorrit.mat", "EEM", {27, 551, 24}, 2848, 123699722.95199999},
      {"data/Kinetic.npy", "", {64, 12, 10, 60}, 0, 1837315027.3333337},
      {"data/Kinetic_missing.npy", "", {64, 12, 10, 60}, 0, 10483.0},
      {"formats/npy/data_float64_2x3x4_corder.npy", "", {2, 3, 4}, 0, 1674.0},
      {"formats/npy/data_float64_forder.npz", "arr0", {2, 3}, 0, 65.0},
      {"formats/npy/data_float64_forder.npz", "arr1", {6, 1}, 0, 70.0},
      {"formats/mat/array_v6.mat", "a2x2x2", {2, 2, 2}, 0, 104.0},
      {"formats/mat/array_v7.mat", "a2x2x2", {2, 2, 2}, 0, 104.0},
      {"formats/mat/array_v7.3.mat", "a2x2x2", {2, 2, 2}, 0, 104.0},
      {"formats/pyttb/tensor.tns", "", {3, 3, 3}, 0, 2027.0},
      {"formats/pyttb/sptensor.tns", "", {5, 4, 3}, 0, 992.0},
      {"formats/pyttb/sptensor_0_based.tns", "", {5, 4, 3}, 0, 992.0},
      {"formats/genten/A_tensor.txt", "", {4, 3, 2}, 0, 1710.0},
      {"formats/genten/C_sptensor.txt", "", {4, 3, 2}, 0, 82.0},
      {"formats/splatt/small.tns", "", {2, 3, 2}, 0, 162.0},
      {"formats/splatt/small4.tns", "", {2, 2, 3, 3}, 0, 159.0},
      {"formats/splatt/small4_zeroidx.tns", "", {3, 3, 4, 3}, 0, 154.0},
  };
  for (const Sample& sample : samples) {
    SCOPED_TRACE(sample.file);
    const TensorFile file = read_tensor(root_ / sample.file, with_variable(sample.variable));
    const Values values = c_order(file);
    std::size_t missing = 0;
    double checksum = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      missing += std::isnan(values[i]) ? 1 : 0;
      checksum += std::isnan(values[i]) ? 0 : values[i] * static_cast<double>(1 + i % 11);
    }
    EXPECT_EQ(shape_of(file.view()), sample.shape);
    EXPECT_EQ(missing, sample.missing);
    EXPECT_NEAR(checksum, sample.checksum, 1e-11 * sample.checksum);
  }
}

TEST_F(Samples, ALargeSparseTensorStaysSparse) {
  const auto tensor = std::get<SparseTensor>(read_tensor(root_ / "data/med.tns").tensor);
  EXPECT_EQ(tensor.shape, (Shape{2425, 10816, 29567}));
  ASSERT_EQ(tensor.values.size(), 100000);
  double checksum = 0;  // values @ (indices @ [1, 2, 3])
  for (std::size_t i = 0; i < tensor.indices.size(); ++i) {
    checksum += tensor.values[i / 3] * static_cast<double>(tensor.indices[i] * (1 + i % 3));
  }
  EXPECT_EQ(checksum, 21314204838.0);
}

TEST_F(Samples, Ktensors) {
  const Values values = reconstruct(read_model(root_ / "formats/pyttb/ktensor.tns").model);
  EXPECT_EQ(std::accumulate(values.begin(), values.end(), 0.0), 56340);
  const Model genten = read_model(root_ / "formats/genten/E_ktensor.txt").model;
  EXPECT_EQ(genten.shape(), (Shape{2, 3, 3}));
  EXPECT_EQ(genten.factors.at(0).values, (Values{0.5, 0.1, 0.5, 0.9}));
}

TEST_F(Samples, RefusalsGiveTheRightReason) {
  const auto refused = [&](const char* file, const char* reason) {
    return fails_with([&] { read_tensor(root_ / file); }, reason);
  };
  EXPECT_TRUE(refused("formats/pyttb/invalid_dims.tns", "the order is 2, but 3 dimensions"));
  EXPECT_TRUE(refused("formats/pyttb/invalid_type.tns", "the type 'list'"));
  EXPECT_TRUE(refused("formats/pyttb/matrix.tns", "ambiguous"));
  EXPECT_TRUE(refused("data/dorrit.mat", "EEM (27 x 551 x 24), Y (27 x 4)"));
  ReadOptions options;
  options.matrix_order = Layout::c;
  EXPECT_TRUE(holds(read_tensor(root_ / "formats/pyttb/matrix.tns", options), {4, 2},
                    {1, 5, 2, 6, 3, 7, 4, 8}));
}

}  // namespace
}  // namespace swarmfac::io
