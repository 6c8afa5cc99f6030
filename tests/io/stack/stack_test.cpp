#include "io/src/numpy/npy.hpp"
#include "swarmfac/io/output.hpp"
#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class Stack : public FileTest {
 protected:
  Stack() {
    save(",5,6\n1,10.5,11\n2,12,13\n", "s10.csv");
    save(",5,6\n1,2.5,3\n2,4,5\n", "S2.csv");
  }
  TensorFile folder(const ReadOptions& options = {}) { return read_tensor(path(""), options); }

  const Values both_{2.5, 3, 4, 5, 10.5, 11, 12, 13};
};

TEST_F(Stack, FollowsTheNaturalOrderOfTheNames) {
  for (const TensorFile& file : {folder(), read_tensors({path("s10.csv"), path("S2.csv")})}) {
    EXPECT_TRUE(holds(file, {2, 2, 2}, both_));
    EXPECT_EQ(file.labels, (Labels{{"sample", {"S2", "s10"}}, {"", {"1", "2"}}, {"", {"5", "6"}}}));
    EXPECT_TRUE(file.warnings.empty());
  }
  EXPECT_TRUE(holds(folder(with_reshape({2, 4})), {2, 4}, both_));
  EXPECT_TRUE(fails_with([&] { read_tensors({path("S2.csv"), path("")}); }, "twice"));
  EXPECT_TRUE(fails_with(
      [&] {
        read_tensors({path("S2.csv"), path("no")});
      },
      "no: cannot be opened"));
}

TEST_F(Stack, AxesAreMatchedByLabel) {
  save(";6,0;4,0\n2;7,5;8\n1;9;6\n", "s11.csv");
  const TensorFile file = folder();
  EXPECT_TRUE(holds(file, {3, 2, 3},
                    {NAN, 2.5, 3, NAN, 4, 5, NAN, 10.5, 11, NAN, 12, 13, 6, NAN, 9, 8, NAN, 7.5}));
  EXPECT_TRUE(warns(file, "mode 2 has 3 labels in all"));
}

TEST_F(Stack, ModesAreMatchedByName) {
  const TensorFile file = read_tensors({save("a,b,v\nx,p,1\nx,q,2\ny,p,3\ny,q,4\n", "1.csv"),
                                        save("b,a,v\nq,y,8\np,y,7\nq,x,6\np,x,5\n", "2.csv")});
  EXPECT_TRUE(holds(file, {2, 2, 2}, {1, 2, 3, 4, 5, 6, 7, 8}));
}

TEST_F(Stack, StraysAreSkippedWithAWarning) {
  save("The lamp was changed.\n", "notes.csv");
  save("sample,site,date\nS2,north,Monday\n", "log.csv");
  save("sample,dilution,pH\nS2,1.5,7.1\ns10,2.5,6.9\n", "meta.csv");
  save(std::string("\0\1\2", 3), ".DS_Store");
  save("", "empty.csv");
  write_model(path("model.npz"), small_model());
  std::filesystem::create_directory(path("old"));
  const TensorFile file = folder();
  EXPECT_TRUE(holds(file, {2, 2, 2}, both_));
  for (const char* name :
       {"notes.csv", "log.csv", "meta.csv", ".DS_Store", "empty.csv", "model.npz", "old"}) {
    EXPECT_TRUE(warns(file, std::string(name) + " is skipped"));
  }
}

TEST_F(Stack, ADamagedSampleIsNoStray) {
  save(",5,6\n1,2.5,3\n2,4,5\n3,6", "s3.csv");
  EXPECT_TRUE(fails_with([&] { folder(); }, "s3.csv: line 4"));
}

TEST_F(Stack, ArraysKeepTheirTypeAndMustAgreeInShape) {
  const std::string bytes = raw<std::uint8_t>({1, 2, 3, 4, 5, 6});
  const std::string a = save(npy("|u1", "2, 3", bytes), "a.npy");
  const TensorFile file = read_tensors({a, save(npy("|u1", "2, 3", bytes, true), "b.npy")});
  EXPECT_TRUE(holds(file, {2, 2, 3}, {1, 2, 3, 4, 5, 6, 1, 3, 5, 2, 4, 6}));
  EXPECT_EQ(std::get<DenseTensor>(file.tensor).view.type, ScalarType::uint8);
  EXPECT_TRUE(fails_with(
      [&] {
        read_tensors({a, save(npy("|u1", "3, 2", bytes), "c.npy")});
      },
      "no labels to match"));
}

TEST_F(Stack, SparseFilesStaySparse) {
  const TensorFile file = read_tensors({save("1 1 3\n", "a.tns"), save("1 2 4\n", "b.tns")});
  EXPECT_TRUE(holds(file, {2, 1, 2}, {3, 0, 0, 4}));
  EXPECT_TRUE(std::holds_alternative<SparseTensor>(file.tensor));
}

TEST_F(Stack, AnOutputMayNotReplaceASample) {
  EXPECT_TRUE(fails_with([&] { check_output(path("S2.csv"), {path("")}); }, "overwrite an input"));
  write_model(path("model.npz"), small_model());
  EXPECT_NO_THROW(check_output(path("model.npz"), {path("")}));
}

}  // namespace
}  // namespace swarmfac::io
