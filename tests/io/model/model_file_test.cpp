#include "io/src/numpy/npy.hpp"
#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

using StoredModel = FileTest;

std::pair<std::string, std::string> factor(const std::string& name, double value = 1) {
  return {name, npy("<f8", "2, 2", raw<double>({value, 2, 3, 4}), true)};
}

TEST_F(StoredModel, APlainNpzOfFactorsIsAModel) {
  const std::string file = save(npz_of({factor("factor_0"), factor("factor_1")}));
  EXPECT_EQ(file_kind(file), FileKind::model);
  EXPECT_EQ(read_model(file).model.weights, (Values{1, 1}));
  EXPECT_EQ(read_model(file).model.factors.at(1).values, (Values{1, 3, 2, 4}));
  EXPECT_TRUE(fails_with([&] { read_tensor(file); }, "holds a CP model"));
}

TEST_F(StoredModel, ANewerOrBrokenOneIsRefused) {
  const auto refused = [&](const std::string& bytes, const std::string& reason) {
    return fails_with([&] { read_model(save(bytes)); }, reason);
  };
  EXPECT_TRUE(refused(npz_of({{"format_version", npy("<i8", "", raw<std::int64_t>({2}))}}),
                      "newer swarmfac"));
  EXPECT_TRUE(refused(npz_of({factor("factor_0"), factor("factor_1"), factor("factor_3")}),
                      "factor_2 is missing"));
  EXPECT_TRUE(refused(npz_of({factor("factor_0"), factor("factor_1", NAN)}), "finite"));
  EXPECT_TRUE(refused(factor("").second, "not a model"));
}

TEST_F(StoredModel, WrongContentIsNotWritten) {
  ModelFile file = small_model();
  file.texts["factor_7"] = "taken";
  EXPECT_TRUE(fails_with([&] { write_model(path("m"), file); }, "'factor_7' is taken"));
  file = small_model();
  file.labels = {{"a", {"one"}}, {}};
  EXPECT_TRUE(fails_with([&] { write_model(path("m"), file); }, "length 2 and 1 labels"));
  EXPECT_TRUE(files().empty());
}

TEST_F(StoredModel, TextThatIsNotUtf8DoesNotCostTheModel) {
  ModelFile file = small_model();
  file.texts["source"] = "caf\xe9.csv";
  write_model(path("m"), file);
  EXPECT_EQ(read_model(path("m")).texts.at("source"), "caf\xef\xbf\xbd.csv");
}

}  // namespace
}  // namespace swarmfac::io
