#include "io/src/numpy/npy.hpp"
#include "swarmfac/io/entry_weights.hpp"
#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class Mask : public FileTest {
 protected:
  TensorFile masked(TensorFile data, const std::string& mask, bool invert = false) {
    attach_mask(data, save(mask, "mask"), {"", invert});
    return data;
  }
  TensorFile data() { return read(npy("<f8", "2, 3", six())); }

  const std::string flags_ = raw<std::uint8_t>({1, 0, 1, 1, 1, 0});
};

TEST_F(Mask, TrueIsObservedInEitherLayout) {
  EXPECT_TRUE(holds(masked(data(), npy("|b1", "2, 3", flags_)), {2, 3}, {1, NAN, 3, 4, 5, NAN}));
  EXPECT_TRUE(
      holds(masked(data(), npy("|b1", "2, 3", flags_, true)), {2, 3}, {1, 2, 3, NAN, 5, NAN}));
  EXPECT_TRUE(
      holds(masked(data(), npy("|b1", "2, 3", flags_), true), {2, 3}, {NAN, 2, NAN, NAN, NAN, 6}));
}

TEST_F(Mask, FollowsTheDataThroughItsReshape) {
  const auto reshaped = read(npy("<f8", "2, 3", six()), with_reshape({3, 2}));
  EXPECT_TRUE(
      holds(masked(reshaped, npy("|b1", "2, 3", flags_, true)), {3, 2}, {1, 2, 3, NAN, 5, NAN}));
}

TEST_F(Mask, MayBeCoordinatesOrATableInAnotherOrder) {
  EXPECT_TRUE(holds(masked(data(), "1 2 1\n", true), {2, 3}, {1, NAN, 3, 4, 5, 6}));
  const auto table = read("a,b,v\nx,p,1\nx,q,2\ny,p,3\ny,q,4\n");
  EXPECT_TRUE(holds(masked(table, "a,b,seen\ny,p,1\nx,q,1\nx,p,0\n"), {2, 2}, {NAN, 2, 3, NAN}));
  EXPECT_TRUE(fails_with([&] { masked(table, "a,b,seen\nz,p,1\n"); }, "no label 'z'"));
}

TEST_F(Mask, AWrongOneIsRefused) {
  EXPECT_TRUE(fails_with([&] { masked(data(), npy("|b1", "3, 2", flags_)); },
                         "is 3 x 2, and the data's is 2 x 3"));
  EXPECT_TRUE(fails_with([&] { masked(data(), npy("<f8", "2, 3", six())); }, "entry (0, 1) is 2"));
  EXPECT_TRUE(fails_with([&] { masked(read("2 3 1\n"), npy("|b1", "2, 3", flags_)); }, "sparse"));
  const std::string one = npy("|b1", "2, 3", flags_);
  EXPECT_TRUE(fails_with([&] { masked(data(), npz_of({{"a", one}, {"b", one}})); }, "--mask-var"));
}

TEST_F(Mask, ModesAreMatchedByNameAndRepeatedAlongTheOthers) {
  TensorFile cube = read(npy("<f8", "1, 2, 3", six()));
  cube.labels = {{"t", {}}, {"y", {"1.0", "2.0"}}, {"x", {}}};
  TensorFile mask = read(npy("|b1", "3, 2", flags_));
  mask.labels = {{"x", {}}, {"y", {"2", "1"}}};
  attach_mask(cube, mask);
  EXPECT_TRUE(holds(cube, {1, 2, 3}, {NAN, 2, NAN, 4, 5, 6}));
  mask = read(npy("|b1", "1, 3", flags_.substr(0, 3)));
  mask.labels = {{"t", {}}, {"x", {}}};
  attach_mask(cube, mask);
  EXPECT_TRUE(holds(cube, {1, 2, 3}, {NAN, NAN, NAN, 4, NAN, 6}));
  mask = read(npy("|b1", "1, 2, 3", flags_));
  mask.labels = {{"y", {}}, {"z", {}}, {"x", {}}};
  EXPECT_TRUE(fails_with([&] { attach_mask(cube, mask); }, "'y' is mode 0 of the mask"));
}

TEST_F(Mask, MayBeAGrid) {
  const auto grid = read(",5,6,7\n1,1.5,2.5,3.5\n2,4.5,5.5,6.5\n");
  EXPECT_TRUE(
      holds(masked(grid, ",7,6,5\n2,1,1,0\n1,0,1,1\n"), {2, 3}, {1.5, 2.5, NAN, NAN, 5.5, 6.5}));
}

class Weights : public FileTest {
 protected:
  TensorFile matched(TensorFile data, const std::string& given,
                     EntryWeights::Kind kind = EntryWeights::Kind::weight) {
    data.tensor = read_weights(data, save(given, "weights"), kind).values;
    return data;
  }
};

TEST_F(Weights, GoByLabelAndAreMissingWhereTheFileHasNone) {
  const auto table = read("a,b,v\nx,p,1\nx,q,2\ny,p,3\ny,q,4\n");
  EXPECT_TRUE(holds(matched(table, "b,a,w\np,y,7\nq,x,6\np,x,5\n"), {2, 2}, {5, 6, 7, NAN}));
  EXPECT_TRUE(fails_with([&] { matched(table, "a,b,w\nz,p,1\n"); }, "no label 'z'"));
}

TEST_F(Weights, AnAbsentCoordinateIsAZeroWeightButNoUncertainty) {
  const auto data = read(npy("<f8", "2, 3", six()));
  EXPECT_TRUE(holds(matched(data, "1 2 5\n"), {2, 3}, {0, 5, 0, 0, 0, 0}));
  EXPECT_TRUE(holds(matched(data, "1 2 5\n", EntryWeights::Kind::uncertainty), {2, 3},
                    {NAN, 5, NAN, NAN, NAN, NAN}));
  EXPECT_TRUE(fails_with([&] { matched(data, "1 2 5\n1 2 6\n"); }, "twice"));
}

TEST_F(Weights, FollowTheListedEntriesOfSparseData) {
  TensorFile data = read("2 3 9\n1 1 9\n");
  const std::string dense = npy("<f8", "2, 3", six(), true);
  EXPECT_TRUE(fails_with([&] { matched(data, dense); }, "--absent missing"));
  std::get<SparseTensor>(data.tensor).absent_is_missing = true;
  EXPECT_TRUE(holds(matched(data, dense), {2}, {6, 1}));
  EXPECT_TRUE(holds(matched(data, "1 1 4\n2 2 5\n2 3 7\n"), {2}, {7, 4}));
}

}  // namespace
}  // namespace swarmfac::io
