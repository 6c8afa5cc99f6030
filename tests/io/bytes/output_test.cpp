#include "swarmfac/io/output.hpp"

#include <sys/resource.h>

#include <csignal>

#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

namespace fs = std::filesystem;

/// Makes writes fail past a size, as they do on a full disk.
class FullDisk {
 public:
  explicit FullDisk(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FullDisk() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit before_{};
};

using Output = FileTest;

TEST_F(Output, AFullDiskLosesNothing) {
  ModelFile file = small_model();
  file.model.factors[1] = Matrix(500, 2);
  double next = 1;
  for (double& value : file.model.factors[1].values) value = std::sqrt(++next);
  const Strings names{"m.ktensor",      "m.mat",          "m.npz",
                      "m_factor_0.csv", "m_factor_1.csv", "m_weights.csv"};
  for (const std::string& name : names) save("old", name);
  for (const char* name : {"m.ktensor", "m.mat", "m.npz", "m.csv"}) {
    const auto attempt = [&] {
      const FullDisk full(2000);
      export_model(path(name), file, model_format_for(name));
    };
    EXPECT_THROW(attempt(), std::runtime_error) << name;
  }
  EXPECT_EQ(files(), names);
  for (const std::string& name : names) EXPECT_EQ(contents_of(path(name)), "old") << name;
}

TEST_F(Output, ReplacingKeepsLinksAndPermissions) {
  const auto mode = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(save("old", "target"), mode);
  fs::create_symlink("target", path("link"));
  write_atomically(path("link"), "new");
  EXPECT_TRUE(fs::is_symlink(path("link")));
  EXPECT_EQ(contents_of(path("target")), "new");
  EXPECT_EQ(fs::status(path("target")).permissions(), mode);
}

TEST_F(Output, IsCheckedWithoutATrace) {
  const std::string input = save("data");
  check_output(path("new.npz"), {input, ""});
  EXPECT_EQ(files(), Strings{"input"});
  fs::create_hard_link(input, path("alias"));
  EXPECT_TRUE(fails_with([&] { check_output(path("alias"), {input}); }, "overwrite the input"));
  EXPECT_TRUE(fails_with([&] { check_output(path("no/m.npz")); }, "folder does not exist"));
  EXPECT_TRUE(fails_with([&] { check_output(path("")); }, "directory"));
  EXPECT_TRUE(fails_with([&] { check_output(path(std::string(300, 'x'))); }, "cannot be written"));
  EXPECT_TRUE(fails_with([&] { model_format_for("m.xlsx"); }, "must end in .npz"));
  EXPECT_TRUE(fails_with([&] { tensor_format_for("x"); }, "must end in .npy"));
}

TEST_F(Output, KtensorTextIsRowByRow) {
  export_model(path("m"), small_model(), ModelFormat::ktensor);
  EXPECT_EQ(contents_of(path("m")),
            "ktensor\n2\n2 1\n2\n2 0.5\nmatrix\n2\n2 2\n1 0.1\n0 3\nmatrix\n2\n1 2\n4 1e-300\n");
}

TEST_F(Output, ALabelNeverBecomesAFormula) {
  ModelFile file = small_model();
  file.labels = {{"@name", {"=A1,\"x\"", "-5"}}, {"", {" +B2"}}};
  export_model(path("m.csv"), file, ModelFormat::csv);
  EXPECT_EQ(contents_of(path("m_weights.csv")), "component,weight\n0,2\n1,0.5\n");
  EXPECT_EQ(contents_of(path("m_factor_0.csv")),
            "'@name,component_0,component_1\n\"'=A1,\"\"x\"\"\",1,0.1\n-5,0,3\n");
  EXPECT_EQ(contents_of(path("m_factor_1.csv")),
            "mode_1,component_0,component_1\n' +B2,4,1e-300\n");
}

TEST_F(Output, MaskedEntriesAreWrittenAsMissing) {
  const std::vector<std::int16_t> values{1, 2, 3, 4};
  const std::vector<std::uint8_t> observed{1, 0, 1, 1};
  DenseView view(values.data(), {2, 2}, Layout::fortran);
  view.observed = observed.data();
  for (const char* name : {"x.npy", "x.mat", "x.csv", "x.tns"}) {
    write_tensor(path(name), view);
    EXPECT_TRUE(holds(read_tensor(path(name)), {2, 2}, {1, 3, NAN, 4})) << name;
  }
}

}  // namespace
}  // namespace swarmfac::io
