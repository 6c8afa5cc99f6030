// Tells a grid from a long table or FROSTT data whose labels are numbers.

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "io/src/bytes/encoding.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/grid_guesses.hpp"

namespace swarmfac::io {
namespace {

struct ColumnProfile {
  void add(const std::string& cell) {
    hashes.insert(std::hash<std::string>()(cell));
    std::optional<double> value = cell_value(cell, '.');
    // 1,234 counts as a fraction, since no index is written so.
    if (cell.find(',') != std::string::npos)
      value = cell_value(cell, ',').value_or(value ? 0.5 : NAN);
    if (!value || (std::isnan(*value) && !is_value(cell))) {
      ++words;
    } else if (std::isnan(*value)) {
      ++gaps;
    } else {
      fractions = fractions || *value != std::floor(*value);
      if (count++ == 1) step = *value - last;
      stepped = stepped && (count <= 2 || *value - last == step);
      last = *value;
      binary = binary && (*value == 0 || *value == 1);
    }
  }
  [[nodiscard]] double distinct() const { return static_cast<double>(hashes.size()); }

  std::unordered_set<std::size_t> hashes;
  double words = 0;
  double gaps = 0;
  bool fractions = false;
  bool binary = true;
  bool stepped = true;  ///< by the same `step` from each number to the next
  double step = 0;
  double last = 0;
  std::size_t count = 0;
};

using Profiles = std::span<const ColumnProfile>;

double label_combinations(Profiles columns) {
  double product = 1;
  for (const ColumnProfile& column : columns) product *= column.distinct();
  return product;
}

struct TableProfile {
  TableProfile(const GridLayout& layout, bool header, std::size_t most_rows)
      : columns(layout.end - layout.begin), headed(header) {
    Records records = layout.records;
    Record record;
    if (headed) records.next(record);
    while (rows < static_cast<double>(most_rows) && records.next(record)) {
      const auto cells = layout.cells(record);
      // Units, totals and notes say nothing of the columns.
      if (cells.size() < columns.size() || names_a_total(cells[0]) ||
          std::ranges::none_of(cells.subspan(1), is_numeral)) {
        continue;
      }
      for (std::size_t c = 0; c < columns.size(); ++c) columns[c].add(cells[c]);
      ++rows;
    }
  }

  /// Whether the columns are labels that list most of their combinations, each about once.
  [[nodiscard]] bool tile(Profiles labels) const {
    const double count = label_combinations(labels);
    return labels.size() >= 2 && count <= (rows >= 8 ? 2 : 1) * rows && 2 * count > rows &&
           (headed || std::ranges::all_of(
                          labels, [](const ColumnProfile& column) { return column.gaps == 0; }));
  }

  [[nodiscard]] bool mostly_measured(Profiles labels) const {
    const bool scattered = !headed && label_combinations(labels) > 100 * rows;
    return 2 * std::ranges::count_if(
                   labels,
                   [&](const ColumnProfile& column) {
                     return (column.gaps > 0 && column.gaps < rows &&
                             (!headed || 2 * column.distinct() > rows)) ||
                            (column.fractions && (scattered || 2 * column.distinct() > rows));
                   }) >
           std::ssize(labels);
  }

  std::vector<ColumnProfile> columns;
  bool headed;
  double rows = 0;
};

GridVerdict judge_profile(const TableProfile& table, bool row_names, const ReadOptions& options,
                          bool is_sample) {
  using enum GridVerdict;
  const Profiles all = table.columns;
  const double rows = table.rows;
  const auto is_text = [&](const ColumnProfile& column) {
    return 2 * column.words > rows - column.gaps;
  };
  if (rows == 0 || std::ranges::any_of(all.subspan(1), is_text)) return entries;
  const Profiles labels = all.first(all.size() - 1).subspan(row_names ? 1 : 0);
  const Profiles middle = all.first(all.size() - 1).subspan(1);
  if (table.tile(labels) || (is_text(all[0]) && all[0].distinct() < 0.9 * rows)) return entries;
  const bool names_rows = rows >= 2 && all[0].distinct() == rows;
  if (table.mostly_measured(names_rows || is_text(all[0]) ? middle : labels)) {
    return all.size() > 3 || !table.headed ? grid : likely_grid;
  }

  // What is left is mostly whole numbers, which could be counts as well as indices.
  const bool axis = names_rows && rows >= 4 && !table.tile(middle) &&
                    (all[0].fractions || (all[0].stepped && std::abs(all[0].step) > 1));
  if (labels.size() < 2 || axis) return likely_grid;
  if (all.back().fractions && std::ranges::none_of(middle, &ColumnProfile::fractions))
    return entries;
  if (names_rows && !row_names && rows >= 8 && table.tile(middle)) return entries;
  const bool rows_repeat = 2 * label_combinations(labels) <= rows;
  if (names_rows && (is_text(all[0]) || rows_repeat)) return likely_grid;
  const bool binary = std::ranges::all_of(all.subspan(1), &ColumnProfile::binary) &&
                      all.back().distinct() > 1 && rows >= 3;
  if (table.headed && names_rows && !row_names && rows >= 5 &&
      (options.absent == Absent::missing || binary)) {
    return likely_grid;
  }
  if (!table.headed && (is_sample || (binary && all[0].binary))) return likely_grid;
  // So many modes would leave these few entries with nothing in common.
  const bool too_wide = labels.size() >= 5 && label_combinations(labels) > rows * rows * rows;
  return too_wide ? likely_grid : entries;
}

}  // namespace

GridVerdict judge_grid(const GridLayout& layout, const ReadOptions& options, bool is_sample) {
  constexpr std::size_t kProfiledRows = 2000;
  const auto top = layout.cells(layout.head[0]);
  const auto is_value_heading = [](const std::string& cell) { return lower_case(cell) == "value"; };
  if (top.size() < 3 || std::ranges::any_of(top, is_value_heading)) return GridVerdict::entries;
  const auto starts_with_word = [&](const Record& record) {
    const auto cells = layout.cells(record);
    return cells.size() == top.size() && is_word(cells[0]) && !names_a_total(cells[0]) &&
           std::ranges::any_of(cells, is_numeral);
  };
  const bool corner = heads_row_names(top[0]) ||
                      (!is_numeral(top[0]) && layout.head.size() > 1 &&
                       std::none_of(layout.head.begin() + 1, layout.head.end(), starts_with_word));
  const bool headed = mostly_words(top.subspan(1)) || (is_word(top[0]) && is_word(top[1]));
  if ((corner && !headed && is_numeral(top[1])) || top.size() > kMaxOrder + 2)
    return GridVerdict::grid;

  const bool row_names = headed && heads_row_names(top[0]);
  const TableProfile start(layout, headed, kProfiledRows);
  const GridVerdict verdict = judge_profile(start, row_names, options, is_sample);
  // Labels that recur only far apart look like measurements at first.
  if (verdict == GridVerdict::entries || start.rows < kProfiledRows || top.size() > 12)
    return verdict;
  return judge_profile(TableProfile(layout, headed, SIZE_MAX), row_names, options, is_sample);
}

}  // namespace swarmfac::io
