#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/src/tables/csv.hpp"

namespace swarmfac::io {

/// Where a block of numbers lies in a text.
struct GridLayout {
  /// The cells of a record that lie in the block.
  [[nodiscard]] std::span<const std::string> cells(const Record& record) const;

  Records records;           ///< from the header on, or from the first row
  std::vector<Record> head;  ///< the first of those. A short header has been given its corner
  std::size_t begin = 0;     ///< the first column that is in use
  std::size_t end = 0;       ///< after the last that `head` uses
  std::size_t limit = 0;     ///< the number of cells that a row usually has, empty ones included
  bool has_titles = false;
  bool short_header = false;  ///< it had no cell above the rows' labels
};

/// Finds the delimiter and the block, if the text has rows of two or more numbers.
std::optional<GridLayout> find_grid(std::string_view text, std::size_t first_line = 1);

/// Neither a number nor a missing value.
bool is_word(std::string_view cell);

/// Whether words are more than half of the cells that are not empty.
bool mostly_words(std::span<const std::string> cells);

}  // namespace swarmfac::io
