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

/// Splits delimited text into records, passing over those with only empty cells.
class Records {
 public:
  Records(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  bool next(Record& record);
  [[nodiscard]] char delimiter() const { return delimiter_; }

 private:
  std::string cell();
  std::string_view until_delimiter();

  std::string_view rest_;
  char delimiter_;
  std::size_t line_ = 1;
};

/// Finds the delimiter, and returns the records from the header on, or from the first row if there
/// is no header. Says in `warnings` which title lines it passed over.
Records find_table(std::string_view text, std::vector<std::string>& warnings);

}  // namespace swarmfac::io
