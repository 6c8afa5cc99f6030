#pragma once

#include <string>
#include <vector>

#include "io/src/bytes/input.hpp"

/// The XML parts of an xlsx workbook that make up a sheet.
namespace swarmfac::io {

/// What a sheet's cells refer to.
struct SheetContext {
  std::vector<std::string> strings;
  std::vector<bool> date_styles;
  bool dates_from_1904 = false;
};

std::vector<std::string> read_shared_strings(Stream& xml);

/// For each cell style, whether it shows a number as a date or a time.
std::vector<bool> read_date_styles(Stream& xml);

/// The sheet as tab-separated text whose lines are its rows. Empty if it has no cell.
std::string sheet_text(Stream& xml, const SheetContext& context);

}  // namespace swarmfac::io
