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

/// A label as a cell: quoted if need be, and behind an apostrophe if it could start a formula.
std::string cell_of_label(std::string_view label);

/// Takes off the apostrophe that cell_of_label() adds.
std::string_view label_of_cell(std::string_view cell);

}  // namespace swarmfac::io
