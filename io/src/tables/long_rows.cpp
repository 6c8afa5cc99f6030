#include "io/src/tables/long_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <unordered_map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/values.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

/// How many of a row's label cells are empty, and how many say "Total".
struct TotalSigns {
  TotalSigns(const Record& row, const Columns& columns) {
    for (const std::size_t column : columns.modes) {
      const bool blank = column >= row.cells.size() || row.cells[column].empty();
      empty += blank ? 1 : 0;
      totals += !blank && names_a_total(row.cells[column]) ? 1 : 0;
    }
  }

  std::size_t empty = 0;
  std::size_t totals = 0;
};

/// A last row whose value is the sum of all those above it.
bool is_grand_total(const Record& row, Records rest, const Columns& columns,
                    const CellValues& read) {
  if (Record next; rest.next(next) || columns.value >= row.cells.size()) return false;
  CellValues above = read;
  above.add(row.cells[columns.value], row.line);
  const std::vector<double> values = above.take(rest.delimiter());
  const auto add = [](double sum, double value) { return std::isnan(value) ? sum : sum + value; };
  return values.size() > 2 &&
         is_sum(values.back(), std::accumulate(values.begin(), values.end() - 1, 0.0, add));
}

/// Two rows that have the same labels in `modes`, if there are any.
std::optional<std::pair<std::size_t, std::size_t>> find_repeat(const LongRows& rows,
                                                               const Shape& modes) {
  const auto before = [&](std::size_t a, std::size_t b) {
    const auto one = rows.index_of(a);
    const auto other = rows.index_of(b);
    for (const std::size_t mode : modes) {
      if (one[mode] != other[mode]) return one[mode] < other[mode];
    }
    return false;
  };
  std::vector<std::size_t> sorted(rows.lines.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::stable_sort(sorted.begin(), sorted.end(), before);
  const auto twin = std::adjacent_find(sorted.begin(), sorted.end(), std::not_fn(before));
  if (twin == sorted.end()) return std::nullopt;
  return std::pair(twin[0], twin[1]);
}

Shape modes_from(std::size_t first, const LongRows& rows) {
  Shape modes(rows.modes.size() - first);
  std::iota(modes.begin(), modes.end(), first);
  return modes;
}

std::string column_name(const LongRows& rows, std::size_t mode) {
  const std::string& name = rows.modes[mode].name;
  return name.empty() ? fmt::format("of mode {}", mode) : quote(name);
}

/// Whether the first mode is an index that pandas or R saved, and the others tell the rows apart.
bool starts_with_row_names(const LongRows& rows) {
  if (rows.modes.size() < 3) return false;
  const auto& [name, labels] = rows.modes[0];
  const bool all_differ = labels.size() == rows.lines.size();
  const std::vector<double> numbers = label_numbers(labels, '.');
  const bool whole =
      !numbers.empty() && std::ranges::all_of(numbers, [](double x) { return x == std::floor(x); });
  // The rows that are left once an index is skipped fill a good part of their combinations.
  const Shape& shape = rows.entries.shape;
  const bool compact =
      combinations({shape.begin() + 1, shape.end()}) <= 2 * static_cast<double>(rows.lines.size());
  if (heads_row_names(name) && all_differ && whole && !name.empty()) return true;
  const bool counter = whole && rows.lines.size() >= 4 && numbers[0] <= 1 &&
                       numbers.back() - numbers[0] + 1 == static_cast<double>(numbers.size());
  const bool usual_name =
      name == "X" || name.starts_with("X.") || name == "index" || name == "level_0";
  const bool suspect = rows.headed && heads_row_names(name)
                           ? all_differ || (counter && compact)
                           : all_differ && whole && (usual_name || (counter && compact));
  return suspect && !find_repeat(rows, modes_from(1, rows));
}

void drop_first_mode(LongRows& rows) {
  std::size_t position = 0;
  std::vector<std::int64_t> kept;
  for (const std::int64_t index : rows.entries.indices) {
    if (position++ % rows.modes.size() != 0) kept.push_back(index);
  }
  rows.entries.indices = std::move(kept);
  rows.entries.shape.erase(rows.entries.shape.begin());
  rows.modes.erase(rows.modes.begin());
}

}  // namespace

LongRows read_long_rows(const Columns& columns, DecimalMark mark,
                        std::vector<std::string>& warnings) {
  const std::size_t order = columns.modes.size();
  const std::size_t width = columns.names.size();
  LongRows rows;
  rows.headed = columns.has_header;
  for (const std::size_t column : columns.modes) rows.modes.push_back({columns.names[column], {}});
  std::vector<std::unordered_map<std::string, std::int64_t>> known(order);
  CellValues values(mark);
  std::vector<std::size_t> totals;
  Records records = columns.rows;
  for (Record row; records.next(row);) {
    if (row.cells.size() < width && row.cells[0].starts_with('#')) continue;
    const TotalSigns signs(row, columns);
    const bool short_total = row.cells.size() < width && names_a_total(row.cells[0]);
    if ((signs.empty > 0 && signs.totals > 0) || short_total ||
        ((signs.totals > 0 || signs.empty == order) &&
         is_grand_total(row, records, columns, values))) {
      totals.push_back(row.line);
      continue;
    }
    if (row.cells.size() < width || row.width() > width) {
      fail("line {}: the table has {} columns, and this row has {}", row.line, width,
           row.width() > width ? row.width() : row.cells.size());
    }
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::string& cell = row.cells[columns.modes[mode]];
      if (cell.empty()) fail("line {}: the label of mode {} is empty", row.line, mode);
      const auto [place, added] =
          known[mode].try_emplace(label_of_cell(cell), std::ssize(known[mode]));
      if (added) rows.modes[mode].labels.push_back(place->first);
      rows.entries.indices.push_back(place->second);
    }
    const std::string& value = row.cells[columns.value];
    if (rows.lines.empty() && value.find_first_of("0123456789") == std::string::npos &&
        !is_value(value)) {
      fail("line {}: the value {} is not a number; --var names the value column", row.line,
           quote(value));
    }
    values.add(value, row.line);
    rows.lines.push_back(row.line);
  }
  if (rows.lines.empty()) fail("the table has no rows");
  if (totals.size() == 1) {
    warnings.push_back(fmt::format("line {} is a total, and is skipped", totals[0]));
  } else if (!totals.empty()) {
    warnings.push_back(fmt::format("{} rows from line {} on are totals, and are skipped",
                                   totals.size(), totals[0]));
  }
  rows.entries.values = values.take(records.delimiter());
  for (const ModeLabels& mode : rows.modes) rows.entries.shape.push_back(mode.labels.size());
  return rows;
}

void review_modes(LongRows& rows, std::vector<std::string>& warnings) {
  while (starts_with_row_names(rows)) {
    const std::string& name = rows.modes[0].name;
    warnings.push_back(fmt::format("the {} only names the rows, and is skipped",
                                   name.empty() ? "first column" : "column " + quote(name)));
    drop_first_mode(rows);
  }
  const std::size_t count = rows.lines.size();
  const bool complete = combinations(rows.entries.shape) == static_cast<double>(count);
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    const std::vector<std::string>& labels = rows.modes[mode].labels;
    const auto warn = [&](const std::string& sign) {
      warnings.push_back(
          fmt::format("the column {} {}; to leave it out, name the others with --modes",
                      column_name(rows, mode), sign));
    };
    if (labels.size() == 1 && count > 1) {
      warn(fmt::format("is {} on every row, and makes a mode of length 1", quote(labels[0])));
    } else if (labels.size() == count && count >= 3 && !complete) {
      if (std::ranges::any_of(label_numbers(labels), [](double x) { return x != std::floor(x); })) {
        fail(
            "the column {} has another number on every row, so it holds values, not labels; name "
            "the label columns with --modes, or give --table grid",
            column_name(rows, mode));
      }
      warn("differs on every row, so each of its slices has one entry");
    }
    const auto total = std::ranges::find_if(labels, names_a_total);
    if (total != labels.end() && labels.size() > 2) {
      warnings.push_back(fmt::format("the column {} has the label {}, which is read like any other",
                                     column_name(rows, mode), quote(*total)));
    }
  }
}

void refuse_repeats(const LongRows& rows) {
  const auto twins = find_repeat(rows, modes_from(0, rows));
  if (!twins) return;
  std::string labels;
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    const auto index = static_cast<std::size_t>(rows.index_of(twins->first)[mode]);
    labels += (mode > 0 ? ", " : "") + quote(rows.modes[mode].labels[index]);
  }
  fail("line {} repeats the combination of line {}: {}{}", rows.lines[twins->second],
       rows.lines[twins->first], labels, rows.headed ? "" : " (for a matrix, give --table grid)");
}

}  // namespace swarmfac::io
