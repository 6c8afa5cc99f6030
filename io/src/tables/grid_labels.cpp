// Tells whether a grid's first row and first column are labels.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/src/tables/cell.hpp"
#include "io/src/tables/grid_guesses.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

/// The ways in which a row or a column of cells looks like an axis.
struct AxisSigns {
  explicit AxisSigns(const std::vector<std::string>& cells) {
    const std::vector<double> numbers = label_numbers(cells, '\0');
    length = numbers.size();
    distinct = length > 0 && std::set(numbers.begin(), numbers.end()).size() == length;
    whole = std::ranges::all_of(cells, [](const std::string& cell) {
      const std::vector<double> number = label_numbers({cell}, '\0');
      return number.empty() || number[0] == std::floor(number[0]);
    });
    ordered = distinct &&
              (std::ranges::is_sorted(numbers) || std::ranges::is_sorted(numbers, std::greater()));
    double least = INFINITY;
    double most = 0;
    for (std::size_t i = 1; i < length; ++i) {
      least = std::min(least, std::abs(numbers[i] - numbers[i - 1]));
      most = std::max(most, std::abs(numbers[i] - numbers[i - 1]));
    }
    even = ordered && length >= 3 && most <= (length >= 6 ? 1.25 : 1 + 1e-6) * least;
  }

  /// It has a sign that the values beside it lack.
  [[nodiscard]] bool stands_out_from(const AxisSigns& next) const {
    return (even && !next.even && (length >= 4 || !next.whole) && (whole || !next.ordered)) ||
           (distinct && whole && !next.whole && length >= (ordered ? 2 : 4));
  }

  std::size_t length = 0;
  bool distinct = false;
  bool whole = false;
  bool ordered = false;
  bool even = false;
};

/// The first two rows without their first cells, and the first two columns without theirs.
struct Edges {
  explicit Edges(const GridLayout& layout) {
    const auto first = layout.cells(layout.head[0]);
    corner = first[0];
    top.assign(first.begin() + 1, first.end());
    for (const Record& record : std::span(layout.head).subspan(1)) {
      const auto cells = layout.cells(record);
      if (cells.size() != first.size() || std::ranges::none_of(cells.subspan(1), is_numeral) ||
          names_a_total(cells[0])) {
        continue;
      }
      if (left.empty()) below_top.assign(cells.begin() + 1, cells.end());
      left.push_back(cells[0]);
      beside_left.push_back(cells[1]);
    }
    if (top.size() > 1 && names_a_total(top.back())) top.pop_back();
  }

  std::string corner;
  std::vector<std::string> top, below_top, left, beside_left;
};

bool is_axis(const std::vector<std::string>& edge, const std::vector<std::string>& next,
             const char* what, std::vector<std::string>& warnings) {
  const AxisSigns signs(edge);
  const bool labels = signs.stands_out_from(AxisSigns(next));
  if (labels || (signs.ordered && signs.length >= 3)) {
    warnings.push_back(fmt::format(
        "the first {} could be labels or values, and is read as {}; --grid-labels settles it", what,
        labels ? "labels" : "values"));
  }
  return labels;
}

}  // namespace

GridLabels guess_grid_labels(const GridLayout& layout, std::vector<std::string>& warnings) {
  Edges edges(layout);
  bool rows = mostly_words(edges.left);
  bool columns = mostly_words(edges.top);
  if (heads_row_names(edges.corner) && (rows || columns || !edges.corner.empty()))
    return GridLabels::both;
  if (layout.short_header) return GridLabels::both;
  const AxisSigns top(edges.top);
  const AxisSigns left(edges.left);
  if (is_word(edges.corner) && !rows && !columns) {
    // Among measurements, the word is a bad value, which the reader will name.
    const bool labels = top.ordered || top.whole || left.ordered || left.whole;
    return labels ? GridLabels::both : GridLabels::none;
  }
  if (edges.corner.empty()) {
    if (top.ordered && left.ordered) return GridLabels::both;
    // An empty corner may also be a missing value.
    if (top.length > 0 && left.length > 0) {
      const bool labels = top.distinct && (top.ordered || top.whole || left.ordered);
      warnings.push_back(
          fmt::format("the first cell is empty, and the first row and column are read as {}; "
                      "--grid-labels settles it",
                      labels ? "labels" : "values"));
      return labels ? GridLabels::both : GridLabels::none;
    }
  }
  // An edge may be too short to tell without the corner.
  if (is_numeral(edges.corner) && !rows && edges.top.size() < 4 && !edges.left.empty()) {
    edges.top.insert(edges.top.begin(), edges.corner);
    edges.below_top.insert(edges.below_top.begin(), edges.left[0]);
  }
  columns = columns || is_axis(edges.top, edges.below_top, "row", warnings);
  if (is_numeral(edges.corner) && !columns && edges.left.size() < 4) {
    edges.left.insert(edges.left.begin(), edges.corner);
    edges.beside_left.insert(edges.beside_left.begin(), layout.cells(layout.head[0])[1]);
  }
  rows = rows || is_axis(edges.left, edges.beside_left, "column", warnings);
  if (rows) return columns || edges.corner.empty() ? GridLabels::both : GridLabels::rows;
  return columns ? GridLabels::columns : GridLabels::none;
}

}  // namespace swarmfac::io
