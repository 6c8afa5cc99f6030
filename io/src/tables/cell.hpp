#pragma once

#include <optional>
#include <string>
#include <string_view>

/// Numbers and labels as spreadsheets keep them in cells.
namespace swarmfac::io {

/// The number in a cell whose decimal mark is `mark`, '.' or ','. Thousands may be grouped by the
/// other mark, a space or an apostrophe. NaN for an empty cell, NA and the like.
std::optional<double> cell_value(std::string_view cell, char mark);

/// Whether cell_value() reads it with either mark.
bool is_value(std::string_view cell);

/// Whether it is a value, and not a missing one.
bool is_numeral(std::string_view cell);

/// Whether the label is "Total", "Sum" or the like.
bool names_a_total(std::string_view label);

/// Whether `total` is the sum of the values, as closely as their rounding allows.
bool is_sum(double total, double sum);

/// Whether this is what pandas, R or a spreadsheet leaves above a column of row names.
bool heads_row_names(std::string_view heading);

/// A label as a cell: quoted if need be, and behind an apostrophe if it could start a formula.
std::string cell_of_label(std::string_view label);

/// Takes off the apostrophe that cell_of_label() adds, and composes accents.
std::string label_of_cell(std::string_view cell);

}  // namespace swarmfac::io
