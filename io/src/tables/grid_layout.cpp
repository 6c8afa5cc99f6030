#include "io/src/tables/grid_layout.hpp"

#include <algorithm>
#include <map>

#include "io/src/tables/cell.hpp"

namespace swarmfac::io {
namespace {

constexpr std::size_t kHeadRecords = 200;

std::size_t leading_empties(const Record& record) {
  const auto filled = std::ranges::find_if_not(record.cells, &std::string::empty);
  return static_cast<std::size_t>(filled - record.cells.begin());
}

/// How many numbers a record has, or 0 if it is not a label and numbers, with few words among them.
std::size_t numbers_in(const Record& record) {
  const auto after_label = std::span(record.cells).subspan(leading_empties(record) + 1);
  const auto numbers = static_cast<std::size_t>(std::ranges::count_if(record.cells, is_numeral));
  if (numbers < 2 && (numbers == 0 || record.cells.size() < 3)) return 0;
  const auto words = static_cast<std::size_t>(std::ranges::count_if(after_label, is_word));
  return 4 * words <= after_label.size() ? numbers : 0;
}

/// The one that finds the most numbers. Blanks also split labels, so they must find far more.
std::optional<char> grid_delimiter(std::string_view text) {
  std::optional<char> best;
  std::size_t most = 0;
  for (const char delimiter : {'\t', ';', ',', '|', kBlanks}) {
    if (delimiter != kBlanks && text.find(delimiter) == std::string_view::npos) continue;
    const std::vector<Record> sample = sample_of(Records(text, delimiter), kHeadRecords);
    std::size_t numbers = 0;
    for (const Record& record : sample) numbers += numbers_in(record);
    if (numbers <= (delimiter == kBlanks ? 2 * most : most)) continue;
    best = delimiter;
    most = numbers;
  }
  return best;
}

void measure_columns(const std::vector<Record>& sample, GridLayout& layout) {
  std::map<std::size_t, std::size_t> numbers_by_size;
  for (const Record& record : sample) numbers_by_size[record.cells.size()] += numbers_in(record);
  layout.limit = std::ranges::max_element(numbers_by_size, {}, [](const auto& size) {
                   return std::pair(size.second, size.first);
                 })->first;
  layout.begin = layout.limit;
  for (const Record& record : sample) {
    if (record.cells.size() != layout.limit || numbers_in(record) == 0) continue;
    layout.begin = std::min(layout.begin, leading_empties(record));
    layout.end = std::max(layout.end, record.width());
  }
}

bool is_comment_record(const Record& record, char delimiter) {
  const std::string& lead = record.cells[leading_empties(record)];
  if (lead.starts_with('#')) return is_word(lead) && !lead.ends_with('!');  // as #DIV/0! does
  return (delimiter == kBlanks || delimiter == '\t') &&
         (lead.starts_with('%') || lead.starts_with("//"));
}

/// R leaves out the corner, and between blanks an empty corner cannot be seen.
bool lacks_corner(std::span<const Record> rest, const GridLayout& layout, char delimiter) {
  const Record& record = rest[0];
  if (rest.size() < 2 || layout.end < 3 || record.filled() + 1 != layout.end ||
      record.cells.size() + 1 != layout.end || rest[1].width() != layout.end ||
      numbers_in(rest[1]) == 0) {
    return false;
  }
  const std::string& label = rest[1].cells[0];
  if (!mostly_words(record.cells)) return delimiter == kBlanks || is_word(label);
  if (rest.size() < 3) return false;
  const std::string& next = rest[2].cells[0];
  return (label == "1" && next == "2") || (is_word(label) && is_word(next));
}

bool starts_block(std::span<const Record> rest, const GridLayout& layout) {
  const Record& record = rest[0];
  if (record.width() > layout.limit || record.filled() < 2) return false;
  const std::string& lead = record.cells[leading_empties(record)];
  if (record.cells.size() == layout.limit && is_value(lead) && numbers_in(record) > 0) return true;
  if (record.width() < layout.end || 2 * record.filled() <= layout.end - layout.begin) return false;
  // Words that happen to fill the width are a title if a header of numbers follows them.
  return numbers_in(record) > 0 || rest.size() < 3 || numbers_in(rest[1]) < 2 ||
         rest[1].cells.size() <= layout.begin || rest[2].cells.size() <= layout.begin ||
         is_numeral(rest[1].cells[layout.begin]) || !is_numeral(rest[2].cells[layout.begin]) ||
         !is_numeral(rest.back().cells[std::min(layout.begin, rest.back().cells.size() - 1)]);
}

}  // namespace

bool is_word(std::string_view cell) { return !is_value(cell); }

bool mostly_words(std::span<const std::string> cells) {
  return 2 * std::ranges::count_if(cells, is_word) >
         std::ssize(cells) - std::ranges::count_if(cells, &std::string::empty);
}

std::span<const std::string> GridLayout::cells(const Record& record) const {
  const std::size_t last = std::min(end, record.cells.size());
  return std::span(record.cells).first(last).subspan(std::min(begin, last));
}

std::optional<GridLayout> find_grid(std::string_view text, std::size_t first_line) {
  const std::optional<char> delimiter = grid_delimiter(text);
  if (!delimiter) return std::nullopt;
  GridLayout layout{Records(text, *delimiter, first_line), {}};
  const std::vector<Record> sample = sample_of(layout.records, kHeadRecords);
  measure_columns(sample, layout);
  for (std::span rest(sample); !rest.empty(); rest = rest.subspan(1)) {
    const bool comment = is_comment_record(rest[0], *delimiter);
    layout.short_header = !comment && lacks_corner(rest, layout, *delimiter);
    if (layout.short_header || (!comment && starts_block(rest, layout))) {
      layout.head.assign(rest.begin(), rest.end());
      Record& first = layout.head[0];
      if (layout.short_header) first.cells.emplace(first.cells.begin());
      layout.begin = std::min(layout.begin, leading_empties(first));
      layout.end = std::max(layout.end, first.width());
      return layout;
    }
    layout.has_titles = layout.has_titles || !rest[0].cells[0].starts_with("sep=");
    Record title;
    layout.records.next(title);
  }
  return std::nullopt;
}

}  // namespace swarmfac::io
