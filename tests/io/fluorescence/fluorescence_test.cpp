#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class Fluorescence : public FileTest {
 protected:
  const Labels axes_{{"emission", {"300.125", "400", "500"}}, {"excitation", {"250", "290"}}};
  const std::vector<std::pair<std::string, std::string>> exports_{
      {"Aqualog",
       "Sample - Blank\t290\t250\nnm\t\t\nNormalized by "
       "1.000\t\t\n300.125\t2.5\t1\n400\t4\t3\n500\t6\t5\n"},
      {"FluoroMax", "S1c/R1c\t250\t290\n500\t5\t6\n400\t3\t4\n300.125\t1\t2.5\n"},
      {"Hitachi",
       "Sample:\t7\nEM  End WL:\t500.0 nm\n\nData "
       "Points\n\t250.000\t290.000\n300.125\t1\t2.5\n400.0\t 3\t4\n500.0\t5\t6\n"},
      {"Cary Eclipse",
       "a_EX_250.00\t\ta_EX_290.00\t\t\nWavelength (nm)\tIntensity\tWavelength (nm)\tIntensity\t\n"
       "300.125\t1\t300.125\t2.5\t\n400\t3\t400\t4\t\n500\t5\t500\t6\t\n\na_EX_250.00\t\nStart "
       "(nm)  300.00\n"}};
};

TEST_F(Fluorescence, ExportsAreEmissionByExcitationInAnyDialect) {
  for (const auto& [format, text] : exports_) {
    for (const std::string& variant :
         {text, replaced(text, "\t", ","), replaced(text, "\n", "\r\n\r\n"),
          replaced(replaced(text, "\t", ";"), ".", ","), replaced(text, ".", ","),
          "Monday's run\n" + text}) {
      SCOPED_TRACE(variant);
      const TensorFile file = read(variant);
      EXPECT_EQ(file.format, format);
      EXPECT_TRUE(holds(file, {3, 2}, {1, 2.5, 3, 4, 5, 6}));
      EXPECT_EQ(file.labels, axes_);
      EXPECT_TRUE(file.warnings.empty());
    }
  }
}

TEST_F(Fluorescence, InstrumentsMayShareAFolder) {
  for (const auto& [format, text] : exports_) save(text, format + ".txt");
  const TensorFile file = read_tensor(path(""));
  EXPECT_EQ(shape_of(file.view()), (Shape{4, 3, 2}));
  EXPECT_TRUE(file.warnings.empty());
}

TEST_F(Fluorescence, ADamagedExportIsReported) {
  EXPECT_TRUE(
      refuses(replaced(exports_[0].second, "290", "29O"), "wavelength '29O' is not a number"));
  const std::string& hitachi = exports_[2].second;
  EXPECT_TRUE(warns(read(hitachi.substr(0, hitachi.rfind("500.0"))), "may be truncated"));
  const std::string& cary = exports_[3].second;
  EXPECT_TRUE(refuses(cary.substr(0, cary.find("\t500\t6")), "line 5: the scans have 4 columns"));
}

TEST_F(Fluorescence, ScatterIsCutByWavelength) {
  ReadOptions options;
  options.cut_scatter = {{15, 20}};
  EXPECT_TRUE(holds(read(exports_[0].second, options), {3, 2}, {1, NAN, 3, 4, NAN, 6}));
  const TensorFile turned = read(",300,400,500\n250,1,3,5\n290,2.5,4,6\n", options);
  EXPECT_TRUE(holds(turned, {2, 3}, {1, 3, NAN, NAN, 4, 6}));
  EXPECT_TRUE(warns(turned, "mode 1 for emission"));
  EXPECT_TRUE(refuses(npy("<f8", "2, 3", six()), "--cut-scatter needs two modes", options));
  options.cut_scatter = {{NAN, 0}};
  EXPECT_TRUE(refuses(exports_[0].second, "must be finite", options));
}

TEST_F(Fluorescence, OpenFluorListsExcitationAndThenEmission) {
  ModelFile file = small_model();
  EXPECT_TRUE(
      fails_with([&] { export_model(path("m"), file, ModelFormat::openfluor); }, "wavelengths"));
  file.labels = {{"Em (nm)", {"410", "400"}}, {"Ex (nm)", {"250"}}};
  export_model(path("m.openfluor.txt"), file, model_format_for("m.openfluor.txt"));
  const std::string text = contents_of(path("m.openfluor.txt"));
  EXPECT_TRUE(text.starts_with("name\tm\n")) << text;
  EXPECT_TRUE(text.ends_with("\nEx\t250\t4\t1e-300\nEm\t400\t0\t3\nEm\t410\t1\t0.1\n")) << text;
}

}  // namespace
}  // namespace swarmfac::io
