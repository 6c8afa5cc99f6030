#include "io/src/tables/csv.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/tables/cell.hpp"

namespace swarmfac::io {
namespace {

/// Two labels and a value.
constexpr std::size_t kLeastColumns = 3;
constexpr std::size_t kSampledRecords = 200;

/// How well a delimiter splits the start of the text.
struct Split {
  char delimiter = ',';
  std::size_t width = 0;  ///< the commonest
  std::size_t votes = 0;  ///< the records with enough cells
};

Split try_delimiter(std::string_view text, char delimiter) {
  Split split{delimiter};
  std::map<std::size_t, std::size_t> widths;
  for (const Record& record : sample_of(Records(text, delimiter), kSampledRecords)) {
    if (record.cells.size() < kLeastColumns) continue;
    ++split.votes;
    if (record.width() >= kLeastColumns) ++widths[record.width()];
  }
  std::size_t most = 0;
  for (const auto& [width, count] : widths) {
    if (count >= most) split.width = width;
    most = std::max(most, count);
  }
  return split;
}

Split best_split(std::string_view text) {
  if (lower_case(text.substr(0, 4)) == "sep=" && text.size() > 5 && text[5] == '\n' &&
      text[4] != '"' && is_ascii(text.substr(4, 1))) {
    return try_delimiter(text, text[4]);  // Excel's hint
  }
  Split best;
  for (const char delimiter : {'\t', ';', ',', '|'}) {
    if (const Split split = try_delimiter(text, delimiter); split.votes > best.votes) best = split;
  }
  return best;
}

bool has_no_value(const Record& record) {
  return std::none_of(record.cells.begin(), record.cells.end(),
                      [](const std::string& cell) { return !cell.empty() && is_value(cell); });
}

/// A title has fewer cells than the rows. A comment, or a sentence whose commas make it wider than
/// the rows, is told from a header by the header that follows it.
bool is_title(const Record& record, Records following, std::size_t width) {
  if (record.width() < width || record.filled() < std::max(kLeastColumns, width - 1)) return true;
  const bool comment = record.cells[0].starts_with('#');
  Record next;
  if (!following.next(next)) return false;
  if (comment && next.cells[0].starts_with('#') && !is_value(next.cells[next.width() - 1]))
    return true;
  return (comment || record.width() > next.width()) && next.filled() >= width &&
         next.cells.size() == next.width() && has_no_value(next);
}

}  // namespace

std::size_t Record::width() const {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

std::size_t Record::filled() const {
  return cells.size() - static_cast<std::size_t>(std::count(cells.begin(), cells.end(), ""));
}

std::string_view Records::until_delimiter() {
  std::size_t length = 0;
  if (delimiter_ == kBlanks) length = std::min(rest_.find_first_of(" \t\n"), rest_.size());
  while (delimiter_ != kBlanks && length < rest_.size() && rest_[length] != delimiter_ &&
         rest_[length] != '\n')
    ++length;
  const std::string_view text = rest_.substr(0, length);
  rest_.remove_prefix(length);
  return text;
}

void Records::skip_blanks() {
  if (delimiter_ != kBlanks) return;
  rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t"), rest_.size()));
}

std::string Records::cell() {
  skip_blanks();
  while (rest_.starts_with(' ') && delimiter_ != ' ') rest_.remove_prefix(1);
  if (!rest_.starts_with('"')) return std::string(trim(until_delimiter()));
  std::string text;
  for (;;) {
    const std::size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos) fail("line {}: a quote is never closed", line_);
    text += rest_.substr(1, close - 1);
    rest_.remove_prefix(close + 1);
    if (!rest_.starts_with('"')) break;
    text += '"';
  }
  const auto line_ends = static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n'));
  const std::string_view tail = until_delimiter();
  // A stray quote would otherwise swallow every row up to the next one.
  if (line_ends > 0 && !trim(tail).empty())
    fail("line {}: a quote is not closed in its cell", line_);
  line_ += line_ends;
  return std::string(trim(text += tail));
}

bool Records::next(Record& record) {
  while (!rest_.empty()) {
    record.cells.clear();
    record.line = line_;
    for (bool more = true; more;) {
      record.cells.push_back(cell());
      skip_blanks();
      more = !rest_.empty() && rest_.front() != '\n';
      if (!rest_.empty() && !(more && delimiter_ == kBlanks)) rest_.remove_prefix(1);
    }
    ++line_;
    if (record.width() > 0) return true;
  }
  return false;
}

std::vector<Record> sample_of(Records records, std::size_t count) {
  constexpr std::size_t kEnoughCells = 10'000;
  constexpr std::size_t kEnoughRecords = 50;
  std::vector<Record> sample;
  std::size_t cells = 0;
  try {
    for (Record record; sample.size() < count && records.next(record);) {
      cells += sample.emplace_back(std::move(record)).cells.size();
      if (cells > kEnoughCells && sample.size() >= kEnoughRecords) break;
    }
  } catch (const InputError&) {
    // It is reported if these records are read in earnest.
  }
  return sample;
}

bool has_table(std::string_view text) { return best_split(text).width != 0; }

bool is_short_header(const Record& header, const Records& rows) {
  const std::size_t width = header.cells.size();
  if (width < kLeastColumns || header.filled() < width || !has_no_value(header)) return false;
  std::set<std::string> names;
  for (const Record& row : sample_of(rows, kSampledRecords)) {
    if (row.cells.size() != width + 1 || row.cells.back().empty() || has_no_value(row) ||
        !names.insert(row.cells[0]).second) {
      return false;
    }
  }
  return names.size() > 1;
}

Records find_table(std::string_view text, std::vector<std::string>& warnings) {
  const Split split = best_split(text);
  Records records(text, split.delimiter);
  Record record;
  std::size_t titles = 0;
  for (Records start = records; records.next(record); start = records) {
    if (split.width == 0 ||
        (is_title(record, records, split.width) && !is_short_header(record, records))) {
      titles += lower_case(record.cells[0]).starts_with("sep=") ? 0 : 1;
      continue;
    }
    if (titles > 0) {
      warnings.push_back(
          fmt::format("the table starts on line {}; what is above it is skipped", record.line));
    }
    return start;
  }
  fail("it has no table of two or more label columns and a value column");
}

}  // namespace swarmfac::io
