#include "io/src/tables/long_columns.hpp"

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/tables/cell.hpp"

namespace swarmfac::io {
namespace {

std::size_t find_column(const Record& first, const std::string& wanted) {
  const auto found = std::ranges::find(first.cells, composed(wanted), composed);
  const auto number = parse_count(wanted);
  if (number && *number < first.width()) return *number;
  if (found != first.cells.end() && !wanted.empty()) {
    return static_cast<std::size_t>(found - first.cells.begin());
  }
  std::string names;
  for (std::size_t c = 0; c < first.width(); ++c)
    names += (c > 0 ? ", " : "") + quote(first.cells[c]);
  fail("line {}: there is no column {} among {}", first.line, quote(wanted), names);
}

bool is_empty_column(Records rows, std::size_t column) {
  for (Record row; rows.next(row);) {
    if (column < row.cells.size() && !row.cells[column].empty()) return false;
  }
  return true;
}

/// Whether the first column counts the rows, as pandas and R write it.
bool counts_rows(Records rows) {
  std::vector<std::size_t> numbers;
  for (Record row; rows.next(row);) {
    const auto number = parse_count(row.cells[0]);
    if (!number) return false;
    numbers.push_back(*number);
  }
  std::sort(numbers.begin(), numbers.end());
  return std::adjacent_find(numbers.begin(), numbers.end()) == numbers.end();
}

std::size_t default_value_column(const Record& first) {
  for (std::size_t column = first.width(); column-- > 0;) {
    if (lower_case(first.cells[column]) == "value") return column;
  }
  return first.width() - 1;
}

/// pandas heads the values of an unnamed series with 0. Its other cells are words that never recur.
bool heads_a_series(const Record& first, Records rows, std::size_t value) {
  if (first.cells[value] != "0" || value == 0) return false;
  std::size_t count = 0;
  for (Record row; rows.next(row); ++count) {
    for (std::size_t c = 0; c < std::min(value, row.cells.size()); ++c) {
      if (row.cells[c] == first.cells[c] || is_value(first.cells[c])) return false;
    }
  }
  return count >= 4;
}

/// Units are words, and none of them is a label further down.
bool holds_units(const Record& row, Records rest, std::size_t value) {
  const bool no_value = value >= row.cells.size() || is_value(row.cells[value]);
  if (std::ranges::any_of(row.cells, is_numeral) ||
      (no_value && row.filled() + 1 >= row.cells.size())) {
    return false;
  }
  bool numbers = false;
  for (Record other; rest.next(other);) {
    numbers = numbers || (value < other.cells.size() && is_numeral(other.cells[value]));
    for (std::size_t c = 0; c < std::min(row.cells.size(), other.cells.size()); ++c) {
      if (c != value && !row.cells[c].empty() && row.cells[c] == other.cells[c]) return false;
    }
  }
  return numbers;
}

}  // namespace

Columns choose_columns(const Records& table, const ReadOptions& options,
                       std::vector<std::string>& warnings) {
  Records rest = table;
  Record first;
  rest.next(first);
  if (is_short_header(first, rest)) first.cells.emplace(first.cells.begin());
  Columns columns{table, {}, {}};
  columns.value =
      options.variable.empty() ? default_value_column(first) : find_column(first, options.variable);
  columns.has_header =
      !is_value(first.cells[columns.value]) || heads_a_series(first, rest, columns.value) ||
      (first.cells[columns.value] == options.variable && !parse_count(options.variable));
  columns.names.resize(first.width());
  for (std::size_t c = 0; columns.has_header && c < first.width(); ++c) {
    columns.names[c] = label_of_cell(first.cells[c]);
  }
  if (columns.has_header) {
    Record row;
    Records after = rest;
    if (!after.next(row)) fail("the table has a header and no rows");
    if (holds_units(row, after, columns.value)) {
      warnings.push_back(fmt::format("line {} is taken for units, and is skipped", row.line));
      rest = after;
    }
    columns.rows = rest;
  } else if (options.table == TableForm::automatic) {
    warnings.push_back(
        fmt::format("line {} has a value, so the table is read without a header: each row is one "
                    "entry's labels and value, not a row of a matrix (see --table)",
                    first.line));
  }
  for (const std::string& name : options.mode_columns) {
    const std::size_t column = find_column(first, name);
    if (column == columns.value ||
        std::count(columns.modes.begin(), columns.modes.end(), column) > 0) {
      fail("--modes: the column {} is used twice", quote(name));
    }
    columns.modes.push_back(column);
  }
  for (std::size_t c = 0; options.mode_columns.empty() && c < first.width(); ++c) {
    if (c == columns.value) continue;
    if (is_empty_column(rest, c) && (columns.has_header || first.cells[c].empty())) {
      if (first.cells[c].empty()) continue;
      warnings.push_back(
          fmt::format("the column {} is empty, and is skipped", quote(first.cells[c])));
    } else if (c == 0 && first.cells[c].empty() && counts_rows(rest)) {
      warnings.emplace_back("the unnamed first column numbers the rows, and is skipped");
    } else {
      columns.modes.push_back(c);
    }
  }
  if (columns.modes.size() < 2 || columns.modes.size() > kMaxOrder) {
    fail("line {}: a long-form table has 2 to {} label columns, and this has {}", first.line,
         kMaxOrder, columns.modes.size());
  }
  return columns;
}

}  // namespace swarmfac::io
