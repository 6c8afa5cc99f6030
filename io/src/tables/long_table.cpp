// Long-form tables: a column of labels per mode, and a column of values.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/csv.hpp"
#include "io/src/tables/long_columns.hpp"
#include "io/src/tensor/labels.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

using Warnings = std::vector<std::string>;

/// Reads the values with both decimal marks, until the whole column has shown which it uses.
class ValueColumn {
 public:
  explicit ValueColumn(DecimalMark mark) : mark_(mark) {}

  void add(const std::string& cell, std::size_t line) {
    const double point = mark_ != DecimalMark::comma ? read(cell, '.') : kUnreadable;
    const double comma = mark_ != DecimalMark::point ? read(cell, ',') : kUnreadable;
    if (std::isinf(point) && std::isinf(comma)) {
      if (!std::isinf(read(cell, '.')) || !std::isinf(read(cell, ','))) {
        fail("line {}: the value {} does not have the mark given by --decimal", line, quote(cell));
      }
      const bool word =
          with_point_.empty() && cell.find_first_of("0123456789") == std::string::npos;
      if (word && !is_value(cell)) {
        fail("line {}: the value {} is not a number; --var names the value column", line,
             quote(cell));
      }
      reject_value(cell, line);
    }
    if (std::isinf(comma)) {
      needs_point_.note(cell, line);
    } else if (std::isinf(point)) {
      needs_comma_.note(cell, line);
    } else if (point != comma && !std::isnan(point)) {
      (cell.find('.') != std::string::npos ? unsure_point_ : unsure_comma_).note(cell, line);
    }
    with_point_.push_back(point);
    with_comma_.push_back(comma);
  }

  std::vector<double> take(char delimiter) {
    if (needs_point_ && needs_comma_) {
      fail("line {} has a decimal point in {}, and line {} a decimal comma in {}",
           needs_point_.line, quote(needs_point_.cell), needs_comma_.line,
           quote(needs_comma_.cell));
    }
    if (needs_point_ || needs_comma_) return std::move(needs_point_ ? with_point_ : with_comma_);
    // 1.234 and 1,234 are taken as fractions only with the mark that goes with the delimiter.
    if (const Example& odd = delimiter == ';' ? unsure_point_ : unsure_comma_) {
      fail("line {}: {} could be a fraction or thousands; give --decimal point or --decimal comma",
           odd.line, quote(odd.cell));
    }
    return std::move(delimiter == ';' ? with_comma_ : with_point_);
  }

 private:
  static constexpr double kUnreadable = INFINITY;
  static double read(std::string_view cell, char mark) {
    return cell_value(cell, mark).value_or(kUnreadable);
  }

  /// The first cell of some kind.
  struct Example {
    void note(const std::string& text, std::size_t at) {
      if (line == 0) *this = {text, at};
    }
    explicit operator bool() const { return line != 0; }

    std::string cell;
    std::size_t line = 0;
  };

  DecimalMark mark_;
  std::vector<double> with_point_, with_comma_;
  Example needs_point_, needs_comma_, unsure_point_, unsure_comma_;
};

struct Rows {
  Labels modes;
  SparseTensor entries;  ///< a missing value is NaN here
  std::vector<std::size_t> lines;
};

Rows read_rows(Records records, const Columns& columns, DecimalMark mark) {
  const std::size_t order = columns.modes.size();
  const std::size_t width = columns.names.size();
  Rows rows;
  for (const std::size_t column : columns.modes) rows.modes.push_back({columns.names[column], {}});
  std::vector<std::unordered_map<std::string, std::int64_t>> known(order);
  ValueColumn values(mark);
  for (Record row; records.next(row);) {
    if (row.cells.size() < width && row.cells[0].starts_with('#')) continue;
    if (row.cells.size() < width || row.width() > width) {
      fail("line {}: the table has {} columns, and this row has {}", row.line, width,
           row.width() > width ? row.width() : row.cells.size());
    }
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::string& cell = row.cells[columns.modes[mode]];
      if (cell.empty()) fail("line {}: the label of mode {} is empty", row.line, mode);
      const auto [place, added] =
          known[mode].try_emplace(std::string(label_of_cell(cell)), std::ssize(known[mode]));
      if (added) rows.modes[mode].labels.push_back(place->first);
      rows.entries.indices.push_back(place->second);
    }
    values.add(row.cells[columns.value], row.line);
    rows.lines.push_back(row.line);
  }
  if (rows.lines.empty()) fail("the table has no rows");
  rows.entries.values = values.take(records.delimiter());
  for (const ModeLabels& mode : rows.modes) rows.entries.shape.push_back(mode.labels.size());
  return rows;
}

template <class Less>
std::vector<std::size_t> sorted_positions(std::size_t count, Less less) {
  std::vector<std::size_t> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  std::stable_sort(positions.begin(), positions.end(), less);
  return positions;
}

std::string kept_apart(std::size_t mode, std::string_view one, std::string_view other) {
  return fmt::format("mode {} has the similar labels {} and {}, which are kept apart", mode,
                     quote(one), quote(other));
}

/// Wavelengths and times go in ascending order, whatever the order of the rows.
void sort_numeric_labels(Rows& rows, std::size_t mode, Warnings& warnings) {
  std::vector<std::string>& labels = rows.modes[mode].labels;
  const std::vector<double> numbers = label_numbers(labels);
  if (numbers.empty()) return;
  const auto old = ascending_positions(numbers);
  const auto twin = std::adjacent_find(old.begin(), old.end(), [&](std::size_t a, std::size_t b) {
    return numbers[a] == numbers[b];
  });
  if (twin != old.end()) {
    warnings.push_back(kept_apart(mode, labels[twin[0]], labels[twin[1]]));
  }
  std::vector<std::string> sorted;
  std::vector<std::int64_t> moved_to(labels.size());
  for (const std::size_t position : old) {
    moved_to[position] = std::ssize(sorted);
    sorted.push_back(std::move(labels[position]));
  }
  labels = std::move(sorted);
  auto& indices = rows.entries.indices;
  for (std::size_t i = mode; i < indices.size(); i += rows.modes.size()) {
    indices[i] = moved_to[static_cast<std::size_t>(indices[i])];
  }
}

std::span<const std::int64_t> index_of(const Rows& rows, std::size_t row) {
  return std::span(rows.entries.indices).subspan(row * rows.modes.size(), rows.modes.size());
}

void refuse_repeats(const Rows& rows) {
  const auto before = [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(index_of(rows, a), index_of(rows, b));
  };
  const auto sorted = sorted_positions(rows.lines.size(), before);
  const auto twin = std::adjacent_find(sorted.begin(), sorted.end(), std::not_fn(before));
  if (twin == sorted.end()) return;
  std::string labels;
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    const auto index = static_cast<std::size_t>(index_of(rows, *twin)[mode]);
    labels += (mode > 0 ? ", " : "") + quote(rows.modes[mode].labels[index]);
  }
  fail("line {} repeats the combination of line {}: {}", rows.lines[twin[1]], rows.lines[twin[0]],
       labels);
}

/// A wide table, or a second value column, would read as a huge tensor of almost only gaps.
void refuse_values_as_labels(const Rows& rows) {
  const std::size_t count = rows.lines.size();
  if (count < 3 || combinations(rows.entries.shape) == static_cast<double>(count)) return;
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    if (rows.modes[mode].labels.size() < count) continue;
    const auto numbers = label_numbers(rows.modes[mode].labels);
    if (std::any_of(numbers.begin(), numbers.end(), [](double x) { return x != std::floor(x); })) {
      const std::string& name = rows.modes[mode].name;
      fail(
          "the column {} has another number on every row, so it holds values, not labels; the "
          "table must be in long form, with --modes naming its label columns",
          name.empty() ? fmt::format("of mode {}", mode) : quote(name));
    }
  }
}

/// What is left of a label without case, punctuation, character width and the kind of its accents.
std::u32string look_of(const std::string& label) {
  constexpr char32_t kAccented = 0xc0;
  std::u32string look;
  for (char32_t point : to_utf32(label)) {
    if (point >= 0xff01 && point <= 0xff5e) point -= 0xfee0;  // full-width ASCII
    if (point >= 'A' && point <= 'Z') point += 'a' - 'A';
    if (point >= 0x300 && point <= 0x36f && !look.empty()) {  // a combining accent
      look.back() = kAccented;
    } else if (point > ' ') {
      look += point >= kAccented && point <= 0x24f ? kAccented : point;
    }
  }
  look.erase(look.find_last_not_of(U".,;:") + 1);
  return look;
}

/// A label typed in two ways makes two indices, and so leaves combinations absent.
void warn_of_lookalikes(const Rows& rows, Warnings& warnings) {
  if (combinations(rows.entries.shape) == static_cast<double>(rows.lines.size())) return;
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    std::unordered_map<std::u32string, std::string_view> seen;
    for (const std::string& label : rows.modes[mode].labels) {
      if (const auto [other, added] = seen.emplace(look_of(label), label); !added) {
        warnings.push_back(kept_apart(mode, other->second, label));
        break;
      }
    }
  }
}

std::variant<DenseTensor, SparseTensor> to_tensor(Rows& rows, Absent absent, Warnings& warnings) {
  constexpr double kAlwaysDense = 1e6;
  constexpr double kSparseBelowDensity = 0.1;
  const std::vector<double>& values = rows.entries.values;
  const double cells = combinations(rows.entries.shape);
  const auto listed = static_cast<double>(values.size());
  if (absent == Absent::zero && cells > kAlwaysDense && listed < kSparseBelowDensity * cells &&
      std::none_of(values.begin(), values.end(), [](double value) { return std::isnan(value); })) {
    return std::move(rows.entries);
  }
  const Shape& shape = rows.entries.shape;
  require_memory(cells * sizeof(double),
                 fmt::format("the table's {} tensor (see --modes and --absent)", to_string(shape)));
  if (absent == Absent::missing && listed < cells) {
    warnings.push_back(
        fmt::format("{:.0f} of {:.0f} combinations are absent and count as missing; "
                    "--absent zero makes them zeros",
                    cells - listed, cells));
  }
  std::vector<double> dense(entry_count(shape), absent == Absent::zero ? 0.0 : NAN);
  for (std::size_t row = 0; row < values.size(); ++row) {
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      offset = offset * shape[mode] + static_cast<std::size_t>(index_of(rows, row)[mode]);
    }
    dense[offset] = values[row];
  }
  return DenseTensor(std::move(dense), shape);
}

TensorFile read_table(const Source& source, const ReadOptions& options) {
  const std::string_view text = source.text();
  TensorFile file;
  const Records start = find_table(text, file.warnings);
  Records rest = start;
  Record first;
  rest.next(first);
  const Columns columns = choose_columns(first, rest, options, file.warnings);
  // Per row: the indices, two values, the line and a place in the sort, in vectors that double.
  const auto row_bytes = static_cast<double>(2 * sizeof(double) * (columns.modes.size() + 4));
  require_memory(static_cast<double>(text.size()) +
                     row_bytes * static_cast<double>(std::count(text.begin(), text.end(), '\n')),
                 "reading the table");

  Rows rows = read_rows(columns.has_header ? rest : start, columns, options.decimal);
  if (options.mode_columns.empty()) refuse_values_as_labels(rows);
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    sort_numeric_labels(rows, mode, file.warnings);
  }
  refuse_repeats(rows);
  warn_of_lookalikes(rows, file.warnings);
  file.tensor = to_tensor(rows, options.absent, file.warnings);
  file.labels = std::move(rows.modes);
  file.format = start.delimiter() == '\t' ? "long-form TSV" : "long-form CSV";
  file.variable = columns.names[columns.value];
  return file;
}

}  // namespace

Format delimited_format() {
  return {.about = {"CSV or TSV", ".csv .tsv .txt"},
          .matches = [](const Source& source, const ReadOptions&) { return source.is_text(); },
          .read = read_table};
}

}  // namespace swarmfac::io
