#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class GridText : public FileTest {
 protected:
  void expect_usual(const std::string& bytes) {
    SCOPED_TRACE(bytes);
    const TensorFile file = read(bytes);
    EXPECT_TRUE(holds(file, {3, 3}, values_));
    ASSERT_EQ(file.labels.size(), 2);
    EXPECT_EQ(file.labels[0].labels, (Strings{"300.5", "302.5", "304.5"}));
    EXPECT_EQ(file.labels[1].labels, (Strings{"250", "245", "240"}));
  }

  const std::string header_ = ",250,245,240\n";
  const std::string rows_ = "300.5,1.5,9.25,3\n302.5,7.5,NA,0.5\n304.5,2.5,4.75,-1\n";
  const std::string usual_ = header_ + rows_;
  const Values values_{1.5, 9.25, 3, 7.5, NAN, 0.5, 2.5, 4.75, -1};
};

TEST_F(GridText, KeepsItsRowsAndColumns) {
  expect_usual(usual_);
  EXPECT_TRUE(read(usual_).warnings.empty());
  EXPECT_EQ(read("depth" + usual_).labels[0].name, "depth");
}

TEST_F(GridText, InAnyDialect) {
  for (const char* delimiter : {"\t", ";", "|", ", ", " ", "   "}) {
    const std::string text = replaced(usual_, ",", delimiter);
    expect_usual(text);
    if (delimiter[0] != ',') expect_usual(replaced(text, ".", ","));
  }
  for (const char* end : {"\r\n", "\r", "\n\n", ",\n", ",,,\n", "\n,,,\n"})
    expect_usual(replaced(usual_, "\n", end));
  expect_usual(replaced(usual_, "NA", ""));
  expect_usual(replaced("\n" + usual_, "\n", "\n,,"));
  expect_usual(raw<char16_t>({usual_.begin(), usual_.end()}));
}

TEST_F(GridText, TitlesUnitsTotalsAndFootnotesAreSkipped) {
  for (const char* title :
       {"Run 7\n\n", "Run 7,,,\n", "Exported:,2024,,\n", "# a, b\n", "one,two,three,four\n"}) {
    expect_usual(title + usual_);
    EXPECT_TRUE(warns(read(title + usual_), "what is above it is skipped"));
  }
  expect_usual(header_ + "m,mg/l,mg/l,mg/l\n" + rows_);
  expect_usual(usual_ + "Total,11.5,14,2.5\n\nMeasured twice\n");
  const TensorFile sums = read("site,a,b,Total\nx,1.5,2,3.5\ny,2.5,4.5,7\n");
  EXPECT_TRUE(holds(sums, {2, 2}, {1.5, 2, 2.5, 4.5}));
  EXPECT_TRUE(warns(read("site,a,b,Total\nx,1.5,2,9\ny,2.5,4.5,7\n"), "is kept"));
}

TEST_F(GridText, LabelsAreOptional) {
  const std::string bare = "1.5,9.25,3\n7.5,NA,0.5\n2.5,4.75,-1\n";
  const std::string named = "x,1.5,9.25,3\ny,7.5,NA,0.5\nz,2.5,4.75,-1\n";
  for (const std::string& text :
       {bare, replaced(bare, ",", " "), "Cd,Cu,Fe\n" + bare, "240,245,250\n" + bare, named,
        "site,Cd,Cu,Fe\n" + named, "site,240,245,250\n" + named, "Cd,Cu,Fe\n" + named, rows_,
        "0" + usual_, "NaN" + usual_}) {
    EXPECT_TRUE(holds(read(text), {3, 3}, values_)) << text;
  }
  EXPECT_TRUE(holds(read("0.25,0.5,0.75\n" + bare), {3, 3}, values_));
  EXPECT_TRUE(
      holds(read("300 1 0\n305 4 2\n310 0 7\n315 1 1\n"), {4, 2}, {1, 0, 4, 2, 0, 7, 1, 1}));
  EXPECT_TRUE(read(bare).labels.empty());
  EXPECT_TRUE(warns(read(rows_), "first column could be labels or values, and is read as labels"));
  EXPECT_TRUE(holds(read(",9.25,3.5\n7.5,1.5,0.5\n2.5,4.75,-1\n8.5,1,2\n", {}), {3, 2},
                    {1.5, 0.5, 4.75, -1, 1, 2}));
}

TEST_F(GridText, OptionsSettleWhatCountsLeaveOpen) {
  const std::string counts = "1,2,3\n2,1,4\n";
  EXPECT_TRUE(warns(read(counts), "--table"));
  ReadOptions options;
  options.table = TableForm::grid;
  EXPECT_TRUE(holds(read(counts, options), {2, 3}, {1, 2, 3, 2, 1, 4}));
  options.grid_labels = GridLabels::rows;
  EXPECT_TRUE(holds(read(counts, options), {2, 2}, {2, 3, 1, 4}));
  const std::string species = "site,a,b,c\nx,0,3,1\ny,2,0,0\nz,5,1,9\n";
  EXPECT_TRUE(holds(read(species), {3, 3}, {0, 3, 1, 2, 0, 0, 5, 1, 9}));
  EXPECT_TRUE(warns(read(species), "--table long"));
}

TEST_F(GridText, ALongTableOfNumbersIsNoGrid) {
  const std::string rows = "0.5,250.5,1.25\n0.5,260.5,2.5\n1.5,250.5,3.75\n1.5,260.5,4.5\n";
  for (const std::string& text : {rows, "t,nm,x\n" + rows}) {
    EXPECT_TRUE(holds(read(text), {2, 2}, {1.25, 2.5, 3.75, 4.5}));
  }
  EXPECT_TRUE(holds(read("s,nm,x\na,250.5,1.25\na,260.5,2.5\nb,270.5,3\nb,250.5,4\n"), {2, 3},
                    {1.25, 2.5, NAN, 4, NAN, 3}));
}

TEST_F(GridText, BadRowsAreNamed) {
  EXPECT_TRUE(refuses(usual_ + "306.5,1", "line 5: the grid has 4 columns, and this row has 2"));
  EXPECT_TRUE(refuses(usual_ + "306.5,1,2,3,4\n", "this row has 5"));
  EXPECT_TRUE(refuses(replaced(usual_, "NA", "<LOD"), "line 3: the value '<LOD'"));
  EXPECT_TRUE(refuses(usual_ + "Second sample\n" + rows_, "line 5: 'Second sample' is among"));
  for (const std::string word : {"<LOD", "#DIV/0!"}) {
    EXPECT_TRUE(refuses(word + ",9.25,3,4\n7.5,1.5,0.5,1\n2.5,4.75,1,2\n8.5,1.5,2,3\n",
                        "line 1: the value"));
  }
  EXPECT_TRUE(refuses(usual_ + usual_, "line 5 repeats the header"));
}

}  // namespace
}  // namespace swarmfac::io
