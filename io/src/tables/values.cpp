#include "io/src/tables/values.hpp"

#include <cmath>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/tables/cell.hpp"

namespace swarmfac::io {

void CellValues::add(const std::string& cell, std::size_t line) {
  constexpr double kUnreadable = INFINITY;
  const auto read = [&](char mark) { return cell_value(cell, mark).value_or(kUnreadable); };
  const double point = given_ != DecimalMark::comma ? read('.') : kUnreadable;
  const double comma = given_ != DecimalMark::point ? read(',') : kUnreadable;
  if (std::isinf(point) && std::isinf(comma)) {
    if (!std::isinf(read('.')) || !std::isinf(read(','))) {
      fail("line {}: the value {} does not have the mark given by --decimal", line, quote(cell));
    }
    reject_value(cell, line);
  }
  if (std::isinf(comma)) {
    needs_point_.note(cell, line);
  } else if (std::isinf(point)) {
    needs_comma_.note(cell, line);
  } else if (point != comma && !std::isnan(point)) {
    (cell.find('.') != std::string::npos ? unsure_point_ : unsure_comma_).note(cell, line);
  }
  if (!needs_comma_) with_point_.push_back(point);
  if (!needs_point_) with_comma_.push_back(comma);
}

std::vector<double> CellValues::take(char delimiter) {
  if (needs_point_ && needs_comma_) {
    fail("line {} has a decimal point in {}, and line {} a decimal comma in {}", needs_point_.line,
         quote(needs_point_.cell), needs_comma_.line, quote(needs_comma_.cell));
  }
  if (needs_point_ || needs_comma_) return std::move(needs_point_ ? with_point_ : with_comma_);
  // 1.234 and 1,234 are taken as fractions only with the mark that goes with the delimiter.
  if (const Example& odd = delimiter == ';' ? unsure_point_ : unsure_comma_) {
    fail("line {}: {} could be a fraction or thousands; give --decimal point or --decimal comma",
         odd.line, quote(odd.cell));
  }
  return std::move(delimiter == ';' ? with_comma_ : with_point_);
}

char CellValues::mark() const {
  if (needs_point_ || needs_comma_) return needs_point_ ? '.' : ',';
  return unsure_point_ ? '.' : unsure_comma_ ? ',' : '\0';
}

}  // namespace swarmfac::io
