#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "swarmfac/io/labels.hpp"

namespace swarmfac::cli {

/// Rows of cells, the headings first.
using Table = std::vector<std::vector<std::string>>;

/// In columns on stdout.
void print_table(const Table& table);

/// A number to so many digits, or "-" if it is absent or NaN.
std::string cell(std::optional<double> number, int digits);

/// The label of an index, or else its number.
std::string slice_name(const io::Labels& labels, std::size_t mode, std::size_t index);

}  // namespace swarmfac::cli
