// Long-form tables: a column of labels per mode, and a column of values.

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/csv.hpp"
#include "io/src/tables/long_columns.hpp"
#include "io/src/tables/long_rows.hpp"
#include "io/src/tensor/labels.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

using Warnings = std::vector<std::string>;

std::string kept_apart(std::size_t mode, std::string_view one, std::string_view other) {
  return fmt::format("mode {} has the similar labels {} and {}, which are kept apart", mode,
                     quote(one), quote(other));
}

/// Wavelengths and times go in ascending order, whatever the order of the rows.
void sort_numeric_labels(LongRows& rows, std::size_t mode, Warnings& warnings) {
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

/// What is left of a label without case, punctuation, character width and the kind of its accents.
std::u32string look_of(const std::string& label) {
  constexpr char32_t kAccented = 0xc0;
  std::u32string look;
  for (char32_t point : to_utf32(label)) {
    if (point >= 0xff01 && point <= 0xff5e) point -= 0xfee0;  // full-width ASCII
    if (point == 0xb5) point = 0x3bc;                         // the micro sign and mu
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
void warn_of_lookalikes(const LongRows& rows, Warnings& warnings) {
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

std::variant<DenseTensor, SparseTensor> to_tensor(LongRows& rows, Absent absent,
                                                  Warnings& warnings) {
  constexpr double kSparseBelowDensity = 0.1;
  const double always_dense = absent == Absent::zero ? 1e6 : 1e7;
  const std::vector<double>& values = rows.entries.values;
  const Shape& shape = rows.entries.shape;
  const double cells = combinations(shape);
  const auto listed = static_cast<double>(values.size());
  rows.entries.absent_is_missing = absent == Absent::missing;
  if (absent == Absent::missing && listed < cells) {
    warnings.push_back(
        fmt::format("{:.0f} of {:.0f} combinations are absent and count as missing; "
                    "--absent zero makes them zeros",
                    cells - listed, cells));
  }
  if (cells > always_dense && listed < kSparseBelowDensity * cells &&
      (absent == Absent::missing || std::none_of(values.begin(), values.end(),
                                                 [](double value) { return std::isnan(value); }))) {
    return std::move(rows.entries);
  }
  require_memory(cells * sizeof(double),
                 fmt::format("the table's {} tensor (see --modes and --absent)", to_string(shape)));
  return to_dense(rows.entries.view());
}

TensorFile read_table(const Source& source, const ReadOptions& options) {
  const std::string_view text = source.text();
  TensorFile file;
  const Columns columns = choose_columns(find_table(text, file.warnings), options, file.warnings);
  // Per row: the indices, two values, the line and a place in the sort, in vectors that double.
  const auto row_bytes = static_cast<double>(2 * sizeof(double) * (columns.modes.size() + 4));
  require_memory(static_cast<double>(text.size()) +
                     row_bytes * static_cast<double>(std::count(text.begin(), text.end(), '\n')),
                 "reading the table");

  LongRows rows = read_long_rows(columns, options.decimal, file.warnings);
  if (options.mode_columns.empty()) review_modes(rows, file.warnings);
  for (std::size_t mode = 0; mode < rows.modes.size(); ++mode) {
    sort_numeric_labels(rows, mode, file.warnings);
  }
  refuse_repeats(rows);
  warn_of_lookalikes(rows, file.warnings);
  file.tensor = to_tensor(rows, options.absent, file.warnings);
  file.labels = std::move(rows.modes);
  file.format = columns.rows.delimiter() == '\t' ? "long-form TSV" : "long-form CSV";
  file.variable = columns.names[columns.value];
  if (file.variable.empty()) file.variable = options.variable;
  return file;
}

}  // namespace

Format long_table_format() {
  return {
      .about = {"long table", ".csv .tsv .txt"},
      .matches = [](const Source& source,
                    const ReadOptions&) { return source.is_text() && has_table(source.text()); },
      .read = read_table};
}

}  // namespace swarmfac::io
