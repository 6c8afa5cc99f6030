#include "io/src/workbooks/sheet.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/workbooks/xml.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

// Excel's limits.
constexpr std::size_t kMostSheetRows = 1 << 20;
constexpr std::size_t kMostSheetColumns = 1 << 14;
constexpr std::size_t kLongestSheetCell = 1 << 17;

void append_to_cell(std::string& cell, std::string_view text) {
  if ((cell += text).size() > kLongestSheetCell) fail("a cell is longer than a workbook's can be");
}

/// Asks for memory each time that the total has doubled.
class Tally {
 public:
  void add(std::size_t bytes) {
    if ((total_ += bytes) < next_) return;
    next_ = 2 * total_;
    require_memory(4.0 * static_cast<double>(total_), "reading the sheet");
  }

 private:
  std::size_t total_ = 0;
  std::size_t next_ = 0;
};

/// Outside quotes, brackets and escapes, these letters stand only for parts of a date.
bool shows_a_date(std::string_view code) {
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[') {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (std::string_view("dyhDYH").find(code[i]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

/// As in 2024-03-01, 2024-03-01 12:30:00 or 12:30:00.
std::string iso_date(double serial, bool from_1904) {
  using namespace std::chrono;
  constexpr long long kDay = 86'400'000;
  const long long millis = std::llround(serial * kDay);
  const long long rest = millis % kDay;
  std::string time =
      fmt::format("{:02}:{:02}:{:02}", rest / 3'600'000, rest / 60'000 % 60, rest / 1000 % 60);
  if (rest % 1000 != 0) time += fmt::format(".{:03}", rest % 1000);
  if (millis < kDay) return time;
  // Excel counts a 29 February 1900.
  const sys_days epoch =
      from_1904 ? sys_days(1904y / 1 / 1) : sys_days(1899y / 12 / (serial < 60 ? 31 : 30));
  const year_month_day date(epoch + days(millis / kDay));
  return fmt::format("{}-{:02}-{:02}{}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     rest == 0 ? "" : " " + time);
}

class SheetReader {
 public:
  explicit SheetReader(const SheetContext& context) : context_(context) {}

  void start(const XmlElement& element) {
    if (element.name == "row") {
      const std::size_t row = parse_count(element.attribute("r")).value_or(row_ + 1);
      if (row <= row_ || row > kMostSheetRows) fail("row {} is out of order or out of range", row);
      row_ = row;
      column_ = 0;
    } else if (element.name == "c") {
      start_cell(element);
    } else if (element.name == "rPh") {
      phonetic_ = true;
    } else if (!phonetic_ && (element.name == "v" || element.name == "t" || element.name == "f")) {
      target_ = element.name == "f" ? &formula_ : &value_;
    }
  }

  void text(std::string_view piece) {
    if (target_ != nullptr) append_to_cell(*target_, piece);
  }

  void end(std::string_view name) {
    target_ = nullptr;
    if (name == "rPh") phonetic_ = false;
    if (name != "c") return;
    std::string cell = shown();
    if (cell.empty()) return;
    if (row_ == 0 ||
        (!cells_.empty() && cells_.back().row == row_ && cells_.back().column >= column_)) {
      fail("row {} has a cell that is out of place", row_);
    }
    memory_.add(sizeof(Cell) + cell.size());
    cells_.push_back({row_, column_, std::move(cell)});
  }

  /// Every row gets all columns, and at least three so that its delimiter is plain.
  [[nodiscard]] std::string joined() const {
    if (cells_.empty()) return "";
    const auto [leftmost, rightmost] = std::ranges::minmax_element(cells_, {}, &Cell::column);
    const std::size_t first = leftmost->column;
    const std::size_t last = std::max(rightmost->column, first + 2);
    std::string text;
    std::size_t row = 1;
    std::size_t padding = 0;
    for (auto cell = cells_.begin(); cell != cells_.end(); ++row) {
      text.append(cell->row - row, '\n');
      row = cell->row;
      std::size_t column = first;
      for (; cell != cells_.end() && cell->row == row; ++cell) {
        text.append(cell->column - column, '\t') += cell->text;
        column = cell->column;
      }
      text.append(last - column, '\t') += '\n';
      if ((padding += last - first) > 1'000'000 + 100 * cells_.size()) {
        fail("its {} cells are strewn over {} columns, and make no table", cells_.size(),
             last - first + 1);
      }
    }
    return text;
  }

 private:
  struct Cell {
    std::size_t row;
    std::size_t column;
    std::string text;
  };

  void start_cell(const XmlElement& element) {
    std::size_t column = 0;
    for (const char letter : element.attribute("r").substr(0, 4)) {
      if (letter < 'A' || letter > 'Z') break;
      column = 26 * column + static_cast<std::size_t>(letter - 'A' + 1);
    }
    column_ = column != 0 ? column : column_ + 1;
    if (column_ > kMostSheetColumns) fail("row {} has a cell beyond the last column", row_);
    type_ = element.attribute("t");
    const std::size_t style = parse_count(element.attribute("s")).value_or(0);
    is_date_ = style < context_.date_styles.size() && context_.date_styles[style];
    value_.clear();
    formula_.clear();
  }

  /// A formula that was never computed is shown as it is written, and so is no number.
  [[nodiscard]] std::string shown() const {
    if (value_.empty()) return formula_.empty() || type_ == "str" ? "" : quoted("=" + formula_);
    if (type_ == "s") {
      const std::size_t index = parse_count(value_).value_or(SIZE_MAX);
      if (index >= context_.strings.size()) fail("row {} refers to a string that is missing", row_);
      return quoted(context_.strings[index]);
    }
    constexpr double kYear10000 = 2'958'466;
    const bool dated = is_date_ && (type_.empty() || type_ == "n");
    const double serial = dated ? parse_double(value_).value_or(-1) : -1;
    return serial >= 0 && serial < kYear10000 ? iso_date(serial, context_.dates_from_1904)
                                              : quoted(value_);
  }

  static std::string quoted(std::string_view text) {
    if (text.find_first_of("\"\t\n\r") == std::string_view::npos) return std::string(trim(text));
    std::string cell = "\"";
    for (const char letter : printable(text)) cell.append(letter == '"' ? 2 : 1, letter);
    return cell + '"';
  }

  const SheetContext& context_;
  std::vector<Cell> cells_;
  Tally memory_;
  std::size_t row_ = 0;  ///< both count from 1
  std::size_t column_ = 0;
  std::string type_, value_, formula_;
  std::string* target_ = nullptr;
  bool is_date_ = false;
  bool phonetic_ = false;
};

}  // namespace

std::vector<std::string> read_shared_strings(Stream& xml) {
  std::vector<std::string> strings;
  Tally memory;
  bool in_text = false;
  bool phonetic = false;
  parse_xml(
      xml, {.start =
                [&](const XmlElement& element) {
                  if (element.name == "si") {
                    memory.add(sizeof(std::string) + (strings.empty() ? 0 : strings.back().size()));
                    strings.emplace_back();
                  }
                  phonetic = phonetic || element.name == "rPh";
                  in_text = element.name == "t" && !phonetic && !strings.empty();
                },
            .end =
                [&](std::string_view name) {
                  in_text = false;
                  phonetic = phonetic && name != "rPh";
                },
            .text =
                [&](std::string_view piece) {
                  if (in_text) append_to_cell(strings.back(), piece);
                }});
  return strings;
}

std::vector<bool> read_date_styles(Stream& xml) {
  std::map<std::size_t, bool> custom;
  std::vector<bool> dates;
  bool in_cell_styles = false;
  const auto start = [&](const XmlElement& element) {
    const std::size_t id = parse_count(element.attribute("numFmtId")).value_or(0);
    if (element.name == "numFmt") custom.emplace(id, shows_a_date(element.attribute("formatCode")));
    in_cell_styles = in_cell_styles || element.name == "cellXfs";
    if (element.name != "xf" || !in_cell_styles) return;
    dates.push_back(custom.contains(id) ? custom[id] : id >= 14 && id <= 22);
  };
  parse_xml(xml, {.start = start, .end = [&](std::string_view name) {
                    in_cell_styles = in_cell_styles && name != "cellXfs";
                  }});
  return dates;
}

std::string sheet_text(Stream& xml, const SheetContext& context) {
  SheetReader reader(context);
  parse_xml(xml, {.start = [&](const XmlElement& element) { reader.start(element); },
                  .end = [&](std::string_view name) { reader.end(name); },
                  .text = [&](std::string_view piece) { reader.text(piece); }});
  return reader.joined();
}

}  // namespace swarmfac::io
