#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// Reads cells with both decimal marks, until all of them have shown which they use.
class CellValues {
 public:
  explicit CellValues(DecimalMark mark) : given_(mark) {}

  void add(const std::string& cell, std::size_t line);
  /// Throws InputError if the cells disagree on the mark, or leave doubt.
  std::vector<double> take(char delimiter);
  /// '.' or ',' if an option or a cell has shown it, and otherwise 0.
  [[nodiscard]] char mark() const;

 private:
  /// The first cell of some kind.
  struct Example {
    void note(const std::string& text, std::size_t at) {
      if (line == 0) *this = {text, at};
    }
    explicit operator bool() const { return line != 0; }

    std::string cell;
    std::size_t line = 0;
  };

  DecimalMark given_;
  std::vector<double> with_point_, with_comma_;
  Example needs_point_, needs_comma_, unsure_point_, unsure_comma_;
};

}  // namespace swarmfac::io
