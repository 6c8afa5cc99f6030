#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class Envi : public FileTest {
 protected:
  /// Two lines of two samples in three bands.
  std::string cube(const std::string& fields, const std::string& data) {
    save(data, "cube.img");
    return save(
        "ENVI\r\n; a = {note\r\nsamples = 2\r\nLines  = 2\r\nbands = 3\r\ndata type = 2\r\n" +
            fields,
        "cube.hdr");
  }

  const std::vector<std::int16_t> by_pixel_{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, -9999};
  const Values values_{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, NAN};
};

TEST_F(Envi, EveryInterleaveAndByteOrderByEitherFile) {
  const std::map<std::string, std::vector<std::int16_t>> stored{
      {"bip", by_pixel_},
      {"BIL", {1, 4, 2, 5, 3, 6, 7, 10, 8, 11, 9, -9999}},
      {"bsq", {1, 4, 7, 10, 2, 5, 8, 11, 3, 6, 9, -9999}}};
  for (const auto& [interleave, numbers] : stored) {
    for (const bool big : {false, true}) {
      const std::string header =
          cube("interleave = " + interleave + "\nbyte order = " + (big ? "1" : "0") +
                   "\nheader offset = 3\ndata ignore value = -9999\nwavelength = {\n400.5,\n 500, "
                   "600}\n",
               "\x1f\x8b?" + raw(numbers, big));
      for (const std::string& name : {header, path("cube.img")}) {
        const TensorFile file = read_tensor(name);
        EXPECT_TRUE(holds(file, {2, 2, 3}, values_)) << interleave;
        EXPECT_EQ(file.labels[2], (ModeLabels{"band", {"400.5", "500", "600"}}));
        EXPECT_TRUE(file.warnings.empty());
      }
    }
  }
  EXPECT_TRUE(holds(read_tensor(path("")), {1, 2, 2, 3}, values_));
}

TEST_F(Envi, AnotherKindOfHeaderIsIgnored) {
  for (const char* header : {"", "scanner settings\n"}) {
    save(header, "input.hdr");
    EXPECT_TRUE(holds(read("1 2 7\n"), {1, 2}, {0, 7}));
  }
}

TEST_F(Envi, TheHeaderMustAgreeWithTheData) {
  const auto refused = [&](const std::string& fields, const std::string& reason) {
    return fails_with([&] { read_tensor(cube(fields, raw(by_pixel_))); }, reason);
  };
  EXPECT_TRUE(refused("", "'interleave' is ''"));
  EXPECT_TRUE(refused("interleave = bip\nlines = 2000000000\n", "truncated"));
  EXPECT_TRUE(refused("interleave = bip\ndata type = 6\n", "complex"));
  EXPECT_TRUE(refused("interleave = bip\nwavelength = {1,\n", "never closed"));
  EXPECT_TRUE(warns(read_tensor(cube("interleave = bip\ndata type = 1\n", raw(by_pixel_))),
                    "12 of the data file's 24"));
  std::filesystem::remove(path("cube.img"));
  EXPECT_TRUE(fails_with([&] { read_tensor(path("cube.hdr")); }, "no data file"));
}

}  // namespace
}  // namespace swarmfac::io
