#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

using Frostt = FileTest;
using Toolbox = FileTest;

ReadOptions with_base(int base) {
  ReadOptions options;
  options.index_base = base;
  return options;
}

TEST_F(Frostt, RepeatedEntriesAddUp) {
  const std::string text = "# counts\n1 1 1.5\n\n2\t3  4e0 # last\r\n1 1 1";
  EXPECT_TRUE(holds(read(text), {2, 3}, {2.5, 0, 0, 0, 0, 4}));
  EXPECT_TRUE(std::holds_alternative<SparseTensor>(read(text).tensor));
  const auto packed = deflated(text.substr(0, 12), true) + deflated(text.substr(12), true);
  EXPECT_TRUE(holds(read(packed), {2, 3}, {2.5, 0, 0, 0, 0, 4}));
}

TEST_F(Frostt, IndicesMayBeWrittenAsFloats) {
  EXPECT_TRUE(holds(read("1.0 2.000000000000000000e+00 7\n"), {1, 2}, {0, 7}));
}

TEST_F(Frostt, AnIndexOfZeroMeansCountingFromZero) {
  EXPECT_TRUE(holds(read("1 1 3\n0 1 2\n"), {2, 2}, {0, 2, 0, 3}));
  EXPECT_TRUE(warns(read("1 1 3\n0 1 2\n"), "line 2"));
  EXPECT_TRUE(holds(read("1 1 3\n", with_base(0)), {2, 2}, {0, 0, 0, 3}));
  EXPECT_TRUE(refuses("1 1 3\n0 1 2\n", "line 2: the index 0", with_base(1)));
}

TEST_F(Frostt, BadLinesAreNamed) {
  EXPECT_TRUE(refuses("1 1 1\n2 2\n", "line 2: expected 2 indices"));
  EXPECT_TRUE(refuses("1 1 1\n-2 2 1\n", "line 2: the index '-2'"));
  EXPECT_TRUE(refuses("1 1 1\n2.5 2 1\n", "line 2: the index '2.5'"));
  EXPECT_TRUE(refuses("1 1 1\n1 3000000000 1\n", "line 2: the index 3000000000 is out of range"));
  EXPECT_TRUE(refuses("#\n1 1 1e999\n", "line 2: the value '1e999' is infinite"));
  EXPECT_TRUE(refuses("1 1 1+2i\n", "line 1: the value '1+2i' is complex"));
  EXPECT_TRUE(refuses("1 1 nan\n", "line 1: a sparse tensor cannot have a missing value"));
  EXPECT_TRUE(refuses("2 2 1\n", "--reshape needs a dense tensor", with_reshape({4, 1})));
  EXPECT_TRUE(refuses("# nothing\n", "no data"));
  EXPECT_TRUE(refuses("", "empty"));
}

TEST_F(Toolbox, DenseValuesHaveTheFirstIndexFastest) {
  EXPECT_TRUE(holds(read("tensor\n2\n2 3\n1\n2\n3 4\nNaN\n6\n"), {2, 3}, {1, 3, NAN, 2, 4, 6}));
}

TEST_F(Toolbox, TheIndexBaseIsDeclaredOrInferred) {
  EXPECT_TRUE(holds(read("sptensor\n2\n2 2\n1\n2 1 5\n"), {2, 2}, {0, 0, 5, 0}));
  EXPECT_TRUE(holds(read("// GenTen\nsptensor\n2\n2 2\n1\n0 1 5\n"), {2, 2}, {0, 5, 0, 0}));
  EXPECT_TRUE(warns(read("sptensor\n2\n2 2\n1\n1 1 5\n"), "--index-base 0"));
  EXPECT_TRUE(holds(read("sptensor\n2\n2 2\n1\n1 1 5\n", with_base(0)), {2, 2}, {0, 0, 0, 5}));
  EXPECT_TRUE(read("sptensor indices-start-at-one\n2\n2 2\n1\n1 1 5\n").warnings.empty());
  EXPECT_TRUE(
      refuses("sptensor\n2\n2 2\n2\n0 1 5\n2 1 5\n", "line 6: the index 2 is out of range"));
  EXPECT_TRUE(holds(read("sptensor\n2\n1 2\n0\n"), {1, 2}, {0, 0}));
}

TEST_F(Toolbox, AMatrixNeedsItsOrderUnlessItsLinesShowIt) {
  const std::string text = "matrix\n2\n2 2\n1\n2\n3\n4\n";
  EXPECT_TRUE(refuses(text, "--matrix-order"));
  ReadOptions options;
  options.matrix_order = Layout::fortran;
  EXPECT_TRUE(holds(read(text, options), {2, 2}, {1, 3, 2, 4}));
  EXPECT_TRUE(holds(read("matrix\n2\n2 2\n1 2\n3 4\n"), {2, 2}, {1, 2, 3, 4}));
}

TEST_F(Toolbox, CountsMustAgree) {
  EXPECT_TRUE(refuses("tensor\n2\n2 2\n1.0\n2.0\n3.0\n", "truncated after line 6: it has 3 of 4"));
  EXPECT_TRUE(refuses("tensor\n2\n1 2\n1\n2\n3\n", "line 6: more data"));
  EXPECT_TRUE(refuses("tensor\n2\n99999 99999\n1\n", "cannot hold"));
  EXPECT_TRUE(refuses("tensor\n3\n9999999 9999999 9999999\n1\n", "line 3: the shape"));
  EXPECT_TRUE(refuses("tensor\n3\n2 2\n", "line 3: the order is 3"));
  EXPECT_TRUE(refuses("sptensor\n2\n2 2\n2\n1 1 5\n", "truncated: line 4 declares 2 entries"));
  EXPECT_TRUE(refuses("list\n2\n2 2\n", "line 1: the type 'list'"));
}

TEST_F(Toolbox, AKtensorIsAModel) {
  const std::string start = "ktensor\n2\n2 1\n2\n9 8\nmatrix\n2\n2 2\n1 2\n3 4\nfacmatrix\n2\n";
  const std::string file = save(start + "1 2\n5 6\n");
  EXPECT_EQ(file_kind(file), FileKind::model);
  EXPECT_EQ(read_model(file).model.weights, (Values{9, 8}));
  EXPECT_EQ(read_model(file).model.factors.at(0)(0, 1), 2);
  EXPECT_TRUE(fails_with([&] { read_tensor(file); }, "model"));
  EXPECT_TRUE(
      fails_with([&] { read_model(save(start + "2 1\n5\n6\n")); }, "line 13: the factor is 2 x 1"));
  EXPECT_EQ(file_kind(save("1 1 1\n")), FileKind::tensor);
}

TEST_F(Toolbox, AMatrixOfOrderThreeIsInPyttbsOrder) {
  EXPECT_TRUE(holds(read("matrix\n3\n2 1 2\n1\n2\n3\n4\n"), {2, 1, 2}, {1, 2, 3, 4}));
}

TEST_F(Frostt, GzipMembersMayBePaddedAndNothingElse) {
  const std::string one = deflated("1 1 1\n", true);
  const std::string two = deflated("2 2 5\n", true);
  for (const std::size_t size : {1, 16, 200'000}) {
    const std::string padding(size, '\0');
    EXPECT_TRUE(holds(read(std::string(one).append(padding).append(two).append(padding)), {2, 2},
                      {1, 0, 0, 5}));
  }
  EXPECT_TRUE(refuses(one + "2 2 5\n", "neither gzip nor padding"));
}

TEST_F(Frostt, AbsentEntriesAreZerosUnlessMissingIsAskedFor) {
  ReadOptions options;
  EXPECT_FALSE(std::get<SparseTensor>(read("1 1 0\n2 2 5\n", options).tensor).absent_is_missing);
  options.sparse_absent = Absent::missing;
  for (const char* text : {"1 1 0\n1 2 nan\n2 2 5\n", "sptensor\n2\n2 2\n2\n1 1 0\n2 2 5\n"}) {
    EXPECT_TRUE(holds(read(text, options), {2, 2}, {0, NAN, NAN, 5})) << text;
  }
}

}  // namespace
}  // namespace swarmfac::io
