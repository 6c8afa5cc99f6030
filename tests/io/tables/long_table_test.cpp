#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

class Table : public FileTest {
 protected:
  /// Every spelling of the table below must give these values and labels.
  void expect_usual(const std::string& bytes) {
    SCOPED_TRACE(bytes);
    const TensorFile file = read(bytes);
    EXPECT_TRUE(holds(file, {2, 2}, {1.5, NAN, 1234.5, -2}));
    EXPECT_EQ(file.labels, (Labels{{"site", {"Zürich", "a€"}}, {"day", {"2", "10"}}}));
  }

  [[nodiscard]] std::string usual_with(const std::string& from, const std::string& to) const {
    return replaced(usual_, from, to);
  }

  const std::string usual_ = "site,day,v\nZürich,10,NA\nZürich,2,1.5\na€,2,1234.5\na€,10,-2\n";
};

TEST_F(Table, LabelsKeepTheirOrderUnlessTheyAreNumbers) {
  expect_usual(usual_);
  EXPECT_TRUE(read(usual_).warnings.empty());
}

TEST_F(Table, Encodings) {
  expect_usual("\xef\xbb\xbf" + usual_);
  const std::u16string wide =
      u"site,day,v\r\nZürich,10,\r\nZürich,2,1.5\r\na€,2,1234.5\r\na€,10,-2";
  for (const bool big : {false, true}) {
    const std::string units = raw<char16_t>({wide.begin(), wide.end()}, big);
    expect_usual(units);
    expect_usual(raw<char16_t>({0xfeff}, big) + units);
    EXPECT_TRUE(refuses(units.substr(0, units.size() - 1), "line 5: the text is truncated"));
  }
  const std::string legacy =
      "site,day,v\nZ\xfcrich,10,\nZ\xfcrich,2,1.5\na\x80,2,1234.5\na\x80,10,-2\n";
  expect_usual(legacy);
  EXPECT_TRUE(warns(read(legacy), "Windows-1252"));
  EXPECT_TRUE(refuses(usual_ + "\xfc,2,1\n", "line 6: the text is not valid UTF-8"));
}

TEST_F(Table, DelimitersLineEndsAndPadding) {
  for (const char* delimiter : {"\t", ";", "|", " , "}) expect_usual(usual_with(",", delimiter));
  for (const char* end : {"\r\n", "\r", "\n\n", "\n,,\n", ",,\n", " \xc2\xa0\n"})
    expect_usual(usual_with("\n", end));
  for (const char* gap : {"", "n/a", "#N/A", "NaN", "\"\""}) expect_usual(usual_with("NA", gap));
}

TEST_F(Table, TitleRows) {
  for (const char* title :
       {"Results\n\n", "Results,,\n,,\n", "Exported:,2024\n", "sep=,\n", "# by A, B, C\n",
        "Flow, by site, by day, 2024\n", "\"Two\nlines\"\n"}) {
    expect_usual(title + usual_);
  }
  EXPECT_TRUE(warns(read("Results\n\n" + usual_), "starts on line 3"));
}

TEST_F(Table, DecimalCommasAndThousands) {
  expect_usual("site;day;v\nZürich;10;\nZürich;2;1,5\na€;2;1.234,5\na€;10;-2\n");
  expect_usual(usual_with("1234.5", "\"1,234.5\""));
  expect_usual(usual_with("1234.5", "1'234.5"));
  EXPECT_TRUE(holds(read("a;b;v\nx;y;1,234\n"), {1, 1}, {1.234}));
  EXPECT_TRUE(holds(read("a,b,v\nx,y,1.234\n"), {1, 1}, {1.234}));
  EXPECT_TRUE(holds(read("a;b;v\nx;y;1.234\nx;z;0,5\n"), {1, 2}, {1234, 0.5}));
  EXPECT_TRUE(
      refuses("a;b;v\nx;y;1.5\nx;z;0,5\n", "line 2 has a decimal point in '1.5', and line 3"));
}

TEST_F(Table, AnAmbiguousNumberNeedsTheOption) {
  const std::string text = "a\tb\tv\nx\ty\t1,234\n";
  EXPECT_TRUE(refuses(text, "line 2: '1,234' could be a fraction or thousands"));
  ReadOptions options;
  options.decimal = DecimalMark::point;
  EXPECT_TRUE(holds(read(text, options), {1, 1}, {1234}));
  options.decimal = DecimalMark::comma;
  EXPECT_TRUE(holds(read(text, options), {1, 1}, {1.234}));
}

TEST_F(Table, QuotesHoldDelimitersQuotesAndLineEnds) {
  const std::string text = "\"a\",b,v\n\"x,\"\"y\"\"\nz\",NA,\"1\"\n";
  EXPECT_EQ(read(text).labels, (Labels{{"a", {"x,\"y\"\nz"}}, {"b", {"NA"}}}));
  EXPECT_TRUE(refuses(text + "p,q,r\n", "line 4: the value 'r'"));
  EXPECT_TRUE(refuses("a,b,v\nx,y,1\n\"p,q,2\n", "line 3: a quote is never closed"));
}

TEST_F(Table, AbsentCombinationsAreMissingUnlessZero) {
  const std::string text = "a,b,v\nx,p,1\ny,q,\ny,p,3\n";
  EXPECT_TRUE(holds(read(text), {2, 2}, {1, NAN, 3, NAN}));
  EXPECT_TRUE(warns(read(text), "1 of 4 combinations"));
  ReadOptions options;
  options.absent = Absent::zero;
  EXPECT_TRUE(holds(read(text, options), {2, 2}, {1, 0, 3, NAN}));

  std::string diagonal = "a,b,c,d,v\n";
  for (int i = 0; i < 3000; ++i) {
    for (int mode = 0; mode < 4; ++mode) diagonal.append(std::to_string(i)).append(",");
    diagonal += "1\n";
  }
  EXPECT_EQ(std::get<SparseTensor>(read(diagonal, options).tensor).values.size(), 3000);
  const auto listed =
      std::get<SparseTensor>(read("a,b,c,d,value" + diagonal.substr(9) + "0,0,0,1,NA\n").tensor);
  EXPECT_TRUE(listed.absent_is_missing);
  EXPECT_EQ(listed.values.size(), 3000);
}

TEST_F(Table, ColumnsAreChosenByNameOrNumber) {
  ReadOptions options = with_variable("mean");
  options.mode_columns = {"b", "0"};
  const std::string text = "a,b,mean,sd\nx,p,1.5,0.1\nx,q,2.5,0.2\ny,p,3.5,0.3\n";
  EXPECT_TRUE(holds(read(text, options), {2, 2}, {1.5, 3.5, 2.5, NAN}));
  EXPECT_TRUE(refuses(text, "the column 'mean' has another number on every row"));
  EXPECT_TRUE(refuses(text, "no column 'z' among 'a', 'b'", with_variable("z")));
  EXPECT_TRUE(holds(read("Value,a,b\n7,x,y\n"), {1, 1}, {7}));
  EXPECT_TRUE(refuses("n,a,b\n7,x,y\n", "--var names the value column"));
  EXPECT_TRUE(holds(read("a,note,b,v\nx,,y,7\n"), {1, 1}, {7}));
}

TEST_F(Table, AsPandasAndRWriteIt) {
  EXPECT_TRUE(holds(read("\"\",a,b,v\n1,x,p,1\n2,x,q,2\n"), {1, 2}, {1, 2}));
  EXPECT_TRUE(holds(read("a,b,0\nx,p,1\nx,q,2\ny,p,3\ny,q,4\n"), {2, 2}, {1, 2, 3, 4}));
  EXPECT_TRUE(holds(read("x,p,0\nx,q,2\n"), {1, 2}, {0, 2}));
}

TEST_F(Table, LabelsThatLookAlikeAreReported) {
  for (const char* twin : {"CAFÉ", "Café.", "Ｃafé"}) {
    EXPECT_TRUE(warns(read(std::string("a,b,v\nCafé,p,1\n") + twin + ",q,2\n"), "similar labels"))
        << twin;
  }
  EXPECT_TRUE(warns(read("a,b,v\n1,p,1\n1.0,q,2\n"), "'1' and '1.0'"));
}

TEST_F(Table, BadRowsAreNamed) {
  EXPECT_TRUE(refuses(usual_ + "\nZürich,2,9\n", "line 7 repeats the combination of line 3"));
  EXPECT_TRUE(refuses(usual_with("1.5", "-Inf"), "line 3: the value '-Inf' is infinite"));
  EXPECT_TRUE(refuses(usual_with("1.5", "1+2j"), "line 3: the value '1+2j' is complex"));
  EXPECT_TRUE(refuses(usual_with("NA", "<LOD"), "line 2: the value '<LOD'"));
  EXPECT_TRUE(
      refuses(usual_with("1.5", "1,5"), "line 3: the table has 3 columns, and this row has 4"));
  EXPECT_TRUE(refuses(usual_ + "b,2", "line 6: the table has 3 columns"));
  EXPECT_TRUE(refuses(usual_ + "Bern,,9\n", "line 6: the label of mode 1 is empty"));
  EXPECT_TRUE(refuses("a,b,v\n", "no rows"));
  EXPECT_TRUE(refuses("a,v\nx,1\n", "two or more label columns"));
}

TEST_F(Table, UnicodeFormsAreOneLabel) {
  const TensorFile file = read("a,b,v\nCafé,p,1\nCafe\xcc\x81,q,2\n");
  EXPECT_TRUE(holds(file, {1, 2}, {1, 2}));
  EXPECT_EQ(file.labels[0].labels, Strings{"Café"});
}

TEST_F(Table, RowNamesAreNoMode) {
  for (const char* text : {"Unnamed: 0,a,b,v\n0,x,p,1\n1,x,q,2\n2,y,p,3\n3,y,q,4\n",
                           ",Unnamed: 0,a,b,v\n0,7,x,p,1\n1,5,x,q,2\n2,9,y,p,3\n3,8,y,q,4\n",
                           "\"\",a,b,v\nr1,x,p,1\nr2,x,q,2\nr3,y,p,3\nr4,y,q,4\n",
                           "\"\",X,a,b,v\n1,1,x,p,1\n2,2,x,q,2\n3,3,y,p,3\n4,4,y,q,4\n",
                           "a\tb\tv\n1\tx\tp\t1\n2\tx\tq\t2\n3\ty\tp\t3\n4\ty\tq\t4\n",
                           ",a,b,v\n0,x,p,1\n1,x,q,2\n0,y,p,3\n1,y,q,4\n",
                           ",a,b,v\n0,1,5,1\n1,1,6,2\n2,2,5,3\n3,2,6,4\n",
                           "id,a,b,v\n1,x,p,1\n2,x,q,2\n3,y,p,3\n4,y,q,4\n"}) {
    EXPECT_TRUE(holds(read(text), {2, 2}, {1, 2, 3, 4})) << text;
    EXPECT_TRUE(warns(read(text), "skipped")) << text;
  }
  EXPECT_TRUE(holds(read("Unnamed: 0,a,b,v\ns,x,p,1\nt,x,p,2\n"), {2, 1, 1}, {1, 2}));
  EXPECT_TRUE(holds(read("X,a,b,v\n1,x,p,1\n2,x,p,2\n"), {2, 1, 1}, {1, 2}));
}

TEST_F(Table, AConstantColumnIsNamed) {
  const TensorFile file = read("a,b,v,note\nx,p,1,ok\ny,q,2,ok\n", with_variable("v"));
  EXPECT_TRUE(holds(file, {2, 2, 1}, {1, NAN, NAN, 2}));
  EXPECT_TRUE(warns(file, "'note' is 'ok' on every row"));
}

TEST_F(Table, UnitsAndTotalsAreSkipped) {
  for (const char* units : {",d,mg/l", "-,(d),(mg/l)", ",d,"}) {
    expect_usual(usual_with("day,v\n", std::string("day,v\n") + units + "\n"));
  }
  for (const char* total :
       {"Total,,1234\n", "TOTAL:,1234\n", ",,1234\n", "All,All,1234\n", "Total,24,1234\n"}) {
    expect_usual(usual_ + total);
    EXPECT_TRUE(warns(read(usual_ + total), "line 6 is a total"));
  }
  EXPECT_TRUE(refuses(usual_ + ",,9\n", "line 6: the label of mode 0 is empty"));
  EXPECT_TRUE(warns(read(usual_ + "Total,2,9\n"), "has the label 'Total'"));
}

}  // namespace
}  // namespace swarmfac::io
