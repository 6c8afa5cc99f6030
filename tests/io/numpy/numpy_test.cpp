#include "io/src/numpy/npy.hpp"
#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

ScalarType type_of(const TensorFile& file) { return std::get<DenseTensor>(file.tensor).view.type; }

class Npy : public FileTest {
 protected:
  template <class T>
  void expect_type(const std::string& code, const std::vector<T>& values, ScalarType expected) {
    for (const bool big : {false, true}) {
      const TensorFile file = read(npy((big ? ">" : "<") + code, "1, 3", raw(values, big)));
      EXPECT_TRUE(holds(file, {1, 3}, {values.begin(), values.end()})) << code;
      EXPECT_EQ(type_of(file), expected) << code;
    }
  }
};

TEST_F(Npy, EveryTypeInEitherByteOrderTakesTheNarrowestExactScalar) {
  expect_type<double>("f8", {1, -2.5, 1e300}, ScalarType::float64);
  expect_type<float>("f4", {1, -2.5, NAN}, ScalarType::float32);
  expect_type<long double>("f" + std::to_string(sizeof(long double)), {1, -2.5, 3},
                           ScalarType::float64);
  expect_type<std::uint8_t>("b1", {1, 0, 1}, ScalarType::uint8);
  expect_type<std::uint8_t>("u1", {1, 0, 255}, ScalarType::uint8);
  expect_type<std::int8_t>("i1", {-128, 0, 127}, ScalarType::int16);
  expect_type<std::int16_t>("i2", {-32768, 0, 1}, ScalarType::int16);
  expect_type<std::uint16_t>("u2", {65535, 0, 1}, ScalarType::uint16);
  expect_type<std::int32_t>("i4", {255, 0, 1}, ScalarType::uint8);
  expect_type<std::int32_t>("i4", {65535, 0, 1}, ScalarType::uint16);
  expect_type<std::int32_t>("i4", {65535, -1, 1 << 24}, ScalarType::float32);
  expect_type<std::uint32_t>("u4", {7, (1 << 24) + 1, 1}, ScalarType::float64);
  expect_type<std::int64_t>("i8", {-5, 300, 1}, ScalarType::int16);
  expect_type<std::uint64_t>("u8", {UINT64_MAX, 3, 1}, ScalarType::float64);
}

TEST_F(Npy, HalfPrecision) {
  const auto bits = raw<std::uint16_t>({0x3c00, 0xc100, 0x0001, 0x7bff, 0x7e00, 0xfc00});
  EXPECT_TRUE(
      holds(read(npy("<f2", "2, 3", bits)), {2, 3}, {1, -2.5, 0x1p-24, 65504, NAN, -INFINITY}));
}

TEST_F(Npy, ALargeArraySurvivesBeingNarrowedInPlace) {
  std::vector<std::int64_t> values(1'200'000);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<std::int64_t>(i % 30011);
  EXPECT_TRUE(holds(read(npy("<i8", "1200, 1000", raw(values))), {1200, 1000},
                    {values.begin(), values.end()}));
}

TEST_F(Npy, ReshapeFollowsTheFilesOwnOrder) {
  EXPECT_TRUE(holds(read(npy("<f8", "2, 3", six(), true)), {2, 3}, {1, 3, 5, 2, 4, 6}));
  EXPECT_TRUE(holds(read(npy("<f8", "2, 3", six(), true), with_reshape({3, 2})), {3, 2},
                    {1, 4, 2, 5, 3, 6}));
  EXPECT_TRUE(
      holds(read(npy("<f8", "6,", six()), with_reshape({3, 2})), {3, 2}, {1, 2, 3, 4, 5, 6}));
  EXPECT_TRUE(refuses(npy("<f8", "6,", six()), "has 8 entries", with_reshape({4, 2})));
}

TEST_F(Npy, TheHeaderIsAPythonLiteral) {
  const auto file = read(npy(R"({"shape":(2L,3L),"fortran_order":False,"descr":"=f8"})", six()));
  EXPECT_TRUE(holds(file, {2, 3}, {1, 2, 3, 4, 5, 6}));
}

TEST_F(Npy, BadFilesAreRefusedWithTheirCause) {
  EXPECT_TRUE(refuses(npy("<c16", "1, 3", six()), "complex"));
  EXPECT_TRUE(refuses(npy("|O", "2, 3", ""), "pickled"));
  EXPECT_TRUE(refuses(npy("{'descr': [('a', '<f8')]}", ""), "records"));
  EXPECT_TRUE(refuses(npy("<f8", "6,", six()), "at least 2 modes"));
  EXPECT_TRUE(refuses(npy("<f8", "0, 3", ""), "empty"));
  EXPECT_TRUE(refuses(npy("<f8", "-2, 3", six()), "offset 61"));
  EXPECT_TRUE(refuses(npy("<f8", "100000, 100000, 1000", six()), "the file can hold only 48"));
  EXPECT_TRUE(refuses(npy("<f8", "2000000000, 2000000000", six()), "overflows"));
  EXPECT_TRUE(refuses(std::string("\0\0\0\1binary", 10), "format is not known"));
  EXPECT_TRUE(refuses(std::string("SWARMCKP\1\0", 10), "is a checkpoint"));
  EXPECT_TRUE(fails_with([&] { read_tensor(path("absent")); }, "absent: cannot be opened"));
}

TEST_F(Npy, EveryTruncationIsRefused) {
  const std::string array = npy("<f8", "2, 3", six());
  for (const std::string& whole : {array, npz_of({{"x", array}}), deflated(array, true)}) {
    EXPECT_EQ(c_order(read(whole)).size(), 6);
    for (std::size_t size = 4; size < whole.size(); ++size) {
      EXPECT_TRUE(refuses(whole.substr(0, size), "truncated")) << size;
    }
  }
}

using Npz = FileTest;

TEST_F(Npz, VectorsAreNotCandidatesAndSeveralAreListed) {
  const std::string axis = npy("<f8", "6,", six());
  EXPECT_EQ(read(npz_of({{"axis", axis}, {"x", npy("<f8", "2, 3", six())}})).variable, "x");
  const auto two = npz_of({{"a", npy("<f8", "2, 3", six())}, {"b", npy("<f8", "3, 1, 2", six())}});
  EXPECT_TRUE(refuses(two, "--var: a (2 x 3), b (3 x 1 x 2)"));
  EXPECT_TRUE(refuses(two, "no variable 'c'; it holds a (2 x 3), b", with_variable("c")));
  EXPECT_TRUE(holds(read(two, with_variable("b")), {3, 1, 2}, {1, 2, 3, 4, 5, 6}));
}

TEST_F(Npz, AFlippedBitFailsTheChecksum) {
  std::string bytes = npz_of({{"x", npy("<f8", "2, 3", six())}});
  bytes[bytes.find(six()) + 20] ^= 1;
  EXPECT_TRUE(refuses(bytes, "CRC"));
}

}  // namespace
}  // namespace swarmfac::io
