// Grids: a matrix in delimited text, with or without labels for its rows and columns.

#include "io/src/tables/grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_set>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/grid_guesses.hpp"
#include "io/src/tables/values.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor_text/coordinates.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

Shape all_below(std::size_t count) {
  Shape indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

class GridReader {
 public:
  GridReader(const GridLayout& layout, GridLabels labels, DecimalMark mark,
             std::vector<std::string>& warnings)
      : layout_(layout),
        headed_(labels == GridLabels::both || labels == GridLabels::columns),
        labelled_(labels == GridLabels::both || labels == GridLabels::rows),
        first_value_(layout.begin + (labelled_ ? 1 : 0)),
        used_(layout.end),
        values_(mark),
        warnings_(warnings) {
    std::vector<std::string> leads;
    for (const Record& record : std::span(layout.head).subspan(1)) {
      if (has_numbers(record)) leads.push_back(lead_of(record));
    }
    word_labels_ = labelled_ && mostly_words(leads);
  }

  Grid read() {
    Records records = layout_.records;
    Record record;
    if (headed_) records.next(record);
    while (records.next(record)) take(record);
    if (rows_ == 0) fail("the grid has no rows");
    if (shortest_.cells.size() < used_) refuse_width(shortest_, shortest_.cells.size());
    if (note_.line != 0) {
      warnings_.push_back(fmt::format("the text from line {} on is skipped", note_.line));
    }
    if (gap_line_ != 0 && !labelled_) {
      warnings_.push_back(fmt::format(
          "the empty row before line {} is skipped; write NaN for a row that is missing",
          gap_line_));
    }
    grid_.values = values_.take(records.delimiter());
    grid_.shape = {rows_, layout_.limit - first_value_};
    name_columns();
    for (ModeLabels& mode : grid_.labels) settle_labels(mode);
    return std::move(grid_);
  }

 private:
  [[nodiscard]] std::string lead_of(const Record& record) const {
    return layout_.begin < record.cells.size() ? record.cells[layout_.begin] : "";
  }

  [[nodiscard]] std::span<const std::string> values_of(const Record& record) const {
    return std::span(record.cells).subspan(std::min(first_value_, record.cells.size()));
  }

  [[nodiscard]] bool has_numbers(const Record& record) const {
    return std::ranges::any_of(values_of(record), is_numeral);
  }

  /// Units, a comment or a footnote.
  [[nodiscard]] bool is_note(const Record& record) const {
    const std::string lead = lead_of(record);
    if (is_numeral(lead)) return false;
    if (!has_numbers(record) && std::ranges::any_of(values_of(record), is_word)) return true;
    if (!is_word(lead)) return false;
    if (word_labels_) return !has_numbers(record) && record.cells.size() < layout_.end;
    return (!labelled_ && names_a_total(lead)) || !has_numbers(record) ||
           2 * record.filled() <= layout_.end - layout_.begin;
  }

  [[noreturn]] void refuse_width(const Record& record, std::size_t width) const {
    fail("line {}: the grid has {} columns, and this row has {}", record.line, used_, width);
  }

  void take(const Record& record) {
    if (is_note(record)) {
      if (rows_ == 0 && headed_) {
        grid_.unit_lines.push_back(record.line);
      } else if (note_.line == 0 && !record.cells[0].starts_with('#')) {
        note_ = record;
      }
      last_line_ = record.line;
      return;
    }
    if (note_.line != 0) {
      fail("line {}: {} is among the grid's rows, and is no row of numbers", note_.line,
           quote(*std::ranges::find_if(note_.cells, is_word)));
    }
    if (record.width() > layout_.limit) refuse_width(record, record.width());
    if (record.cells.size() < layout_.end) refuse_width(record, record.cells.size());
    for (std::size_t c = 0; c < layout_.begin; ++c) {
      if (record.cells[c].empty()) continue;
      fail("line {}: {} stands left of the grid", record.line, quote(record.cells[c]));
    }
    if (headed_ && !is_numeral(lead_of(record)) &&
        std::ranges::equal(layout_.cells(record), layout_.cells(layout_.head[0]))) {
      fail("line {} repeats the header; give each grid a file or a sheet of its own", record.line);
    }
    if (labelled_ && lead_of(record).empty()) fail("line {}: the row has no label", record.line);
    add_row(record);
  }

  void add_row(const Record& record) {
    if (labelled_) grid_.labels[0].labels.push_back(label_of_cell(lead_of(record)));
    static const std::string empty;
    for (std::size_t c = first_value_; c < layout_.limit; ++c) {
      values_.add(c < record.cells.size() ? record.cells[c] : empty, record.line);
    }
    used_ = std::max(used_, record.width());
    if (rows_ == 0 || record.cells.size() < shortest_.cells.size()) shortest_ = record;
    if (rows_ > 0 && record.line > last_line_ + 1 && gap_line_ == 0) gap_line_ = record.line;
    last_line_ = record.line;
    if (++rows_ % 64 == 0) {
      require_memory(32.0 * static_cast<double>(rows_ * layout_.limit), "reading the grid");
    }
  }

  /// Also drops the columns that have neither a label nor a value.
  void name_columns() {
    const Record& header = layout_.head[0];
    if (headed_ && labelled_ && !heads_row_names(lead_of(header))) {
      grid_.labels[0].name = label_of_cell(lead_of(header));
    }
    Shape kept;
    std::vector<std::string> labels;
    for (std::size_t c = first_value_; c < used_; ++c) {
      const std::size_t column = c - first_value_;
      const bool named = c < header.cells.size() && !header.cells[c].empty();
      if (headed_ && named) labels.push_back(label_of_cell(header.cells[c]));
      if (!headed_ || named) kept.push_back(column);
      for (std::size_t row = 0; headed_ && !named && row < rows_; ++row) {
        if (std::isnan(grid_.values[row * grid_.shape[1] + column])) continue;
        fail("line {}: column {} has values and no label", header.line, c + 1);
      }
    }
    if (kept.size() < grid_.shape[1]) select_cells(grid_, all_below(rows_), kept);
    grid_.labels[1].labels = std::move(labels);
  }

  /// Numbers get a decimal point, so that they are the same labels in every locale.
  void settle_labels(ModeLabels& mode) const {
    const auto has_comma = [](const std::string& label) {
      return label.find(',') != std::string::npos;
    };
    if (std::ranges::any_of(mode.labels, has_comma)) {
      const std::vector<double> numbers = label_numbers(mode.labels, values_.mark());
      if (!numbers.empty()) mode.labels = number_labels(numbers);
    }
    std::unordered_set<std::string_view> seen;
    for (const std::string& label : mode.labels) {
      if (seen.insert(label).second) continue;
      warnings_.push_back(fmt::format("the label {} is used more than once", quote(label)));
      break;
    }
  }

  const GridLayout& layout_;
  const bool headed_;
  const bool labelled_;
  const std::size_t first_value_;
  std::size_t used_;  ///< the columns up to the last that has had a cell
  bool word_labels_ = false;
  CellValues values_;
  std::vector<std::string>& warnings_;
  Grid grid_;
  std::size_t rows_ = 0;
  Record shortest_;
  Record note_;  ///< the first after a row of numbers
  std::size_t last_line_ = 0;
  std::size_t gap_line_ = 0;
};

/// The last row or column is dropped if it is called a total and either adds up or is the only
/// word.
void drop_total(Grid& grid, std::size_t mode, std::vector<std::string>& warnings) {
  const std::vector<std::string>& labels = grid.labels[mode].labels;
  if (labels.size() < 3 || !names_a_total(labels.back())) return;
  const std::size_t last = labels.size() - 1;
  const auto at = [&](std::size_t own, std::size_t other) {
    return grid.values[mode == 0 ? own * grid.shape[1] + other : other * grid.shape[1] + own];
  };
  bool adds_up = true;
  for (std::size_t other = 0; other < grid.shape[1 - mode]; ++other) {
    double sum = 0;
    for (std::size_t own = 0; own < last; ++own)
      sum += std::isnan(at(own, other)) ? 0 : at(own, other);
    adds_up = adds_up && (std::isnan(at(last, other)) || is_sum(at(last, other), sum));
  }
  const bool skip = adds_up || !label_numbers({labels.begin(), labels.end() - 1}).empty();
  warnings.push_back(fmt::format(
      "the {} {} {}", mode == 0 ? "row" : "column", quote(labels.back()),
      skip ? "is a total, and is skipped" : "is not the sum of the others, and is kept"));
  if (!skip) return;
  select_cells(grid, all_below(grid.shape[0] - (mode == 0 ? 1 : 0)),
               all_below(grid.shape[1] - (mode == 1 ? 1 : 0)));
}

bool asks_for_grid(const ReadOptions& options) {
  return options.table == TableForm::grid || options.grid_labels != GridLabels::automatic;
}

bool is_grid(const Source& source, const ReadOptions& options) {
  if (!source.is_text()) return false;
  if (asks_for_grid(options)) return find_grid(source.text()).has_value() || !source.is_sample();
  if (options.table == TableForm::long_form || !options.mode_columns.empty() ||
      !options.variable.empty() || options.index_base || is_named_tns(source.path())) {
    return false;
  }
  const std::optional<GridLayout> layout = find_grid(source.text());
  return layout && judge_grid(*layout, options, source.is_sample()) != GridVerdict::entries;
}

TensorFile read_plain_grid(const Source& source, const ReadOptions& options) {
  const std::optional<GridLayout> layout = find_grid(source.text());
  if (!layout || layout->end < layout->begin + 2)
    fail("it has no grid: no row has two or more numbers");
  TensorFile file;
  file.format = "grid";
  if (layout->has_titles) {
    file.warnings.push_back(fmt::format("the grid starts on line {}; what is above it is skipped",
                                        layout->head[0].line));
  }
  const GridLabels labels = options.grid_labels != GridLabels::automatic
                                ? options.grid_labels
                                : guess_grid_labels(*layout, file.warnings);
  if (!asks_for_grid(options) &&
      judge_grid(*layout, options, source.is_sample()) != GridVerdict::grid) {
    file.warnings.emplace_back(
        "the table is read as a grid, with a row of the matrix on each line; for one entry a line, "
        "give --table long");
  }
  if (labels == GridLabels::none && (layout->begin > 0 || layout->limit > layout->end + 1)) {
    file.warnings.emplace_back(
        "empty columns at the grid's sides are skipped; write NaN for a column that is missing");
  }
  Grid grid = read_grid(*layout, labels, options.decimal, file.warnings);
  for (const std::size_t line : grid.unit_lines) {
    file.warnings.push_back(fmt::format("line {} is taken for units, and is skipped", line));
  }
  for (const std::size_t mode : {0U, 1U}) drop_total(grid, mode, file.warnings);
  file.tensor = DenseTensor(std::move(grid.values), grid.shape);
  if (labels != GridLabels::none) file.labels = std::move(grid.labels);
  return file;
}

}  // namespace

Grid read_grid(const GridLayout& layout, GridLabels labels, DecimalMark mark,
               std::vector<std::string>& warnings) {
  return GridReader(layout, labels, mark, warnings).read();
}

void select_cells(Grid& grid, const Shape& rows, const Shape& columns) {
  std::vector<double> values;
  values.reserve(rows.size() * columns.size());
  for (const std::size_t row : rows) {
    for (const std::size_t column : columns)
      values.push_back(grid.values[row * grid.shape[1] + column]);
  }
  grid.values = std::move(values);
  grid.shape = {rows.size(), columns.size()};
  for (const std::size_t mode : {0U, 1U}) {
    const std::vector<std::string> old = std::exchange(grid.labels[mode].labels, {});
    if (old.empty()) continue;
    for (const std::size_t i : mode == 0 ? rows : columns)
      grid.labels[mode].labels.push_back(old[i]);
  }
}

Format grid_format() {
  return {.about = {"grid", ".csv .tsv .txt"}, .matches = is_grid, .read = read_plain_grid};
}

}  // namespace swarmfac::io
