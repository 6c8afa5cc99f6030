#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace swarmfac::io {

struct Record {
  /// The number of cells up to the last that is not empty.
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] std::size_t filled() const;

  std::vector<std::string> cells;  ///< unquoted and trimmed
  std::size_t line = 0;            ///< where it starts
};

/// As a delimiter, this stands for any run of spaces and tabs.
inline constexpr char kBlanks = '\0';

/// Splits delimited text into records, passing over those with only empty cells.
class Records {
 public:
  Records(std::string_view text, char delimiter, std::size_t first_line = 1)
      : rest_(text), delimiter_(delimiter), line_(first_line) {}

  bool next(Record& record);
  [[nodiscard]] char delimiter() const { return delimiter_; }

 private:
  std::string cell();
  void skip_blanks();
  std::string_view until_delimiter();

  std::string_view rest_;
  char delimiter_;
  std::size_t line_;
};

/// The next records, up to `count`, or fewer if they are long. An open quote ends them.
std::vector<Record> sample_of(Records records, std::size_t count);

/// Whether some delimiter splits the text into the three or more columns of a long table.
bool has_table(std::string_view text);

/// Whether `header` lacks a cell for the first column, which holds row names, as R writes tables.
bool is_short_header(const Record& header, const Records& rows);

/// Finds the delimiter, and returns the records from the header on, or from the first row if there
/// is no header. Says in `warnings` which title lines it passed over.
Records find_table(std::string_view text, std::vector<std::string>& warnings);

}  // namespace swarmfac::io
