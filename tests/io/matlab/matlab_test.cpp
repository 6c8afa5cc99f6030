#include <matio.h>

#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

/// Builds version 5 elements by the published layout, since matio cannot write objects.
struct Mat5 {
  [[nodiscard]] std::string element(std::uint32_t type, std::string data) const {
    const auto size = static_cast<std::uint32_t>(data.size());
    data.resize((data.size() + 7) / 8 * 8);
    return raw<std::uint32_t>({type, size}, big) + data;
  }
  [[nodiscard]] std::string array(const std::string& name, std::uint32_t flags,
                                  const std::vector<int>& shape, const std::string& body) const {
    return element(14, element(6, raw<std::uint32_t>({flags, 0}, big)) +
                           element(5, raw(shape, big)) + element(1, name) + body);
  }
  [[nodiscard]] std::string doubles(const std::vector<int>& shape, const Values& values,
                                    const std::string& name = "") const {
    return array(name, 6, shape, element(9, raw(values, big)));
  }
  [[nodiscard]] std::string text(const std::string& letters, int rows = 1) const {
    return array("", 4, {rows, static_cast<int>(letters.size()) / rows}, element(16, letters));
  }
  [[nodiscard]] std::string object(const std::string& kind, const Strings& fields,
                                   const std::string& members) const {
    std::string names;
    for (const std::string& field : fields) names.append(field).append(16 - field.size(), '\0');
    return array("X", 3, {1, 1},
                 element(1, kind) + element(5, raw<int>({16}, big)) + element(1, names) + members);
  }
  [[nodiscard]] std::string compressed(const std::string& variable) const {
    const std::string packed = deflated(variable);
    return raw<std::uint32_t>({15, static_cast<std::uint32_t>(packed.size())}, big) + packed;
  }
  [[nodiscard]] std::string file(const std::string& variables) const {
    std::string header = "MATLAB 5.0 MAT-file";
    header.resize(124, ' ');
    return header + raw<std::uint16_t>({0x100, 0x4d49}, big) + variables;
  }

  bool big = false;
};

class Matlab : public FileTest {
 protected:
  const Mat5 m_{};
};

TEST_F(Matlab, EitherByteOrderCompressedOrNot) {
  for (const Mat5 m : {Mat5{false}, Mat5{true}}) {
    const std::string x = m.doubles({2, 3}, {1, 2, 3, 4, 5, 6}, "x");
    EXPECT_TRUE(holds(read(m.file(x)), {2, 3}, {1, 3, 5, 2, 4, 6}));
    EXPECT_TRUE(holds(read(m.file(m.compressed(x))), {2, 3}, {1, 3, 5, 2, 4, 6}));
  }
}

TEST_F(Matlab, DoublesStoredAsBytesStayNarrow) {
  const auto file = read(m_.file(m_.array("x", 6, {2, 2}, m_.element(2, "\1\2\3\xff"))));
  EXPECT_TRUE(holds(file, {2, 2}, {1, 3, 2, 255}));
  EXPECT_EQ(std::get<DenseTensor>(file.tensor).view.type, ScalarType::uint8);
}

TEST_F(Matlab, TensorObjectKeepsItsTrailingMode) {
  const auto x = m_.object("tensor", {"data", "size"},
                           m_.doubles({2, 2}, {1, 2, 3, 4}) + m_.doubles({1, 3}, {2, 2, 1}));
  EXPECT_TRUE(holds(read(m_.file(x)), {2, 2, 1}, {1, 3, 2, 4}));
}

TEST_F(Matlab, SptensorObjectIsSparseAndChecked) {
  const auto file = [&](double index) {
    return m_.file(m_.object("sptensor", {"subs", "vals", "size"},
                             m_.doubles({2, 2}, {1, 2, index, 1}) + m_.doubles({2, 1}, {5, 7}) +
                                 m_.doubles({1, 2}, {2, 3})));
  };
  EXPECT_TRUE(holds(read(file(3)), {2, 3}, {0, 0, 5, 7, 0, 0}));
  EXPECT_TRUE(refuses(file(4), "an index in subs is 4"));
}

TEST_F(Matlab, SparseMatrix) {
  const auto body = m_.element(5, raw<int>({1, 0})) + m_.element(5, raw<int>({0, 1, 1, 2})) +
                    m_.element(9, raw<double>({7, 5}));
  EXPECT_TRUE(holds(read(m_.file(m_.array("s", 5, {2, 3}, body))), {2, 3}, {0, 0, 5, 7, 0, 0}));
}

TEST_F(Matlab, DatasetObjectGivesItsLabels) {
  const std::string none = m_.doubles({0, 0}, {});
  const auto label = m_.array("", 1, {2, 2}, m_.text("acb ", 2) + none + m_.text("Code") + none);
  const auto scale =
      m_.array("", 1, {2, 2}, none + m_.doubles({1, 2}, {250, 250.5}) + none + m_.text("nm"));
  const auto file = read(m_.file(m_.object("dataset", {"data", "label", "axisscale"},
                                           m_.doubles({2, 2}, {1, 2, NAN, 4}) + label + scale)));
  EXPECT_TRUE(holds(file, {2, 2}, {1, NAN, 2, 4}));
  EXPECT_EQ(file.labels, (Labels{{"Code", {"ab", "c"}}, {"nm", {"250", "250.5"}}}));
}

TEST_F(Matlab, KtensorObjectIsAModel) {
  const auto factors =
      m_.array("", 1, {2, 1}, m_.doubles({2, 2}, {1, 2, 3, 4}) + m_.doubles({1, 2}, {5, 6}));
  const auto file =
      save(m_.file(m_.object("ktensor", {"lambda", "u"}, m_.doubles({2, 1}, {9, 8}) + factors)));
  EXPECT_EQ(file_kind(file), FileKind::model);
  const Model model = read_model(file).model;
  EXPECT_EQ(model.weights, (Values{9, 8}));
  EXPECT_EQ(model.factors.at(0).values, (Values{1, 3, 2, 4}));
  EXPECT_EQ(model.shape(), (Shape{2, 1}));
}

TEST_F(Matlab, EveryTruncationIsRefused) {
  const std::string x = m_.doubles({2, 3}, {1, 2, 3, 4, 5, 6}, "x");
  for (const std::string& whole : {m_.file(x), m_.file(m_.compressed(x))}) {
    for (std::size_t size = 10; size < whole.size(); ++size) {
      EXPECT_TRUE(refuses(whole.substr(0, size), size == 128 ? "no array" : "truncated")) << size;
    }
  }
}

TEST_F(Matlab, DamageIsRefused) {
  for (const int rows : {2, 20000}) {  // read at once, and on demand
    const Values ones(2 * static_cast<std::size_t>(rows), 1);
    std::string bytes = m_.file(m_.compressed(m_.doubles({rows, 2}, ones, "x")));
    EXPECT_EQ(c_order(read(bytes)), ones);
    bytes.back() ^= 1;
    EXPECT_TRUE(refuses(bytes, "incorrect data check"));
  }
  EXPECT_TRUE(
      refuses(m_.file(m_.doubles({1000, 1000}, {1, 2}, "x")), "16 bytes do not fill the shape"));
  EXPECT_TRUE(refuses(m_.file(m_.array("z", 0x806, {2, 2}, "")), "complex"));
  std::string nested = m_.doubles({1, 1}, {1});
  for (int depth = 0; depth < 40; ++depth) nested = m_.array("c", 1, {1, 1}, nested);
  EXPECT_TRUE(refuses(m_.file(nested), "nested too deeply"));
}

TEST_F(Matlab, StructsAndCellsAsMatioWritesThem) {
  for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
    Shape one{1, 1};
    Shape shape{2, 1, 3};
    Values values{1, 2, 3, 4, 5, 6};
    const auto array = [&] {
      return Mat_VarCreate(nullptr, MAT_C_DOUBLE, MAT_T_DOUBLE, 3, shape.data(), values.data(), 0);
    };
    matvar_t* cell = Mat_VarCreate(nullptr, MAT_C_CELL, MAT_T_CELL, 2, one.data(), nullptr, 0);
    Mat_VarSetCell(cell, 0, array());
    matvar_t* holder = Mat_VarCreate("s", MAT_C_STRUCT, MAT_T_STRUCT, 2, one.data(), nullptr, 0);
    for (const char* field : {"x", "c"}) Mat_VarAddStructField(holder, field);
    Mat_VarSetStructFieldByName(holder, "x", 0, array());
    Mat_VarSetStructFieldByName(holder, "c", 0, cell);
    mat_t* file = Mat_CreateVer(path("made").c_str(), nullptr, version);
    ASSERT_EQ(Mat_VarWrite(file, holder, MAT_COMPRESSION_ZLIB), 0);
    Mat_VarFree(holder);
    Mat_Close(file);

    const std::string bytes = contents_of(path("made"));
    EXPECT_TRUE(refuses(bytes, "s.c{1} (2 x 1 x 3), s.x (2 x 1 x 3)"));
    for (const char* name : {"s.x", "s.c{1}", "s.c"}) {
      EXPECT_TRUE(holds(read(bytes, with_variable(name)), shape, {1, 3, 5, 2, 4, 6})) << name;
    }
  }
}

TEST_F(Matlab, StructArraysInEitherVersion) {
  for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
    Shape pair{1, 2};
    Shape shape{2, 2};
    matvar_t* holder = Mat_VarCreate("s", MAT_C_STRUCT, MAT_T_STRUCT, 2, pair.data(), nullptr, 0);
    Mat_VarAddStructField(holder, "x");
    for (const int k : {0, 1}) {
      Values values{1, 2, 3, 4.0 + k};
      Mat_VarSetStructFieldByName(
          holder, "x", k,
          Mat_VarCreate(nullptr, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape.data(), values.data(), 0));
    }
    mat_t* file = Mat_CreateVer(path("made").c_str(), nullptr, version);
    ASSERT_EQ(Mat_VarWrite(file, holder, MAT_COMPRESSION_NONE), 0);
    Mat_VarFree(holder);
    Mat_Close(file);

    const std::string bytes = contents_of(path("made"));
    EXPECT_TRUE(refuses(bytes, "s(1).x (2 x 2), s(2).x (2 x 2)"));
    for (const char* name : {"s(2).x", "s(2)", version == MAT_FT_MAT73 ? "s.x{2}" : "s(2)"}) {
      EXPECT_TRUE(holds(read(bytes, with_variable(name)), shape, {1, 3, 2, 5})) << name;
    }
  }
}

}  // namespace
}  // namespace swarmfac::io
