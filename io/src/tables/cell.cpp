#include "io/src/tables/cell.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"

namespace swarmfac::io {
namespace {

constexpr std::string_view kDigits = "0123456789";

bool means_missing(std::string_view cell) {
  if (cell.size() > 4) return false;
  const std::string word = lower_case(cell);
  return word.empty() || word == "na" || word == "n/a" || word == "#n/a" || word == "<na>" ||
         word == "null" || word == "none";
}

std::size_t leading_digits(std::string_view text) {
  return std::min(text.find_first_not_of(kDigits), text.size());
}

/// The bytes of the thousands separator that `text` starts with, or 0.
std::size_t leading_separator(std::string_view text, char mark) {
  // The last three are the no-break space, its narrow form and the typographic apostrophe.
  for (const std::string_view separator :
       {mark == '.' ? "," : ".", " ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99"}) {
    if (text.starts_with(separator)) return separator.size();
  }
  return 0;
}

/// The number without thousands separators, and with a decimal point.
std::optional<double> parse_localised(std::string_view cell, char mark) {
  const std::size_t start = cell.find_first_of("0123456789.,");
  if (start == std::string_view::npos) return parse_double(cell);
  const std::size_t lead = leading_digits(cell.substr(start));
  std::string plain(cell.substr(0, start + lead));
  const bool may_group = lead >= 1 && lead <= 3 && cell[start] != '0';
  cell.remove_prefix(plain.size());
  bool grouped = false;
  while (const std::size_t size = leading_separator(cell, mark)) {
    if (!may_group || leading_digits(cell.substr(size)) != 3) return std::nullopt;
    plain += cell.substr(size, 3);
    cell.remove_prefix(size + 3);
    grouped = true;
  }
  if (cell.starts_with(mark)) {
    plain += '.';
    cell.remove_prefix(1);
  }
  if (grouped && leading_digits(cell) != cell.size()) return std::nullopt;  // as 1.234e5 is not
  return parse_double(plain += cell);
}

/// Apostrophes are looked past, so that a label that starts with one survives a round trip.
bool could_start_formula(std::string_view label) {
  label.remove_prefix(std::min(label.find_first_not_of('\''), label.size()));
  if (label.find_first_of("\t\r") == 0) return true;
  label = trim(label);
  const bool number = std::isfinite(parse_double(label).value_or(NAN));
  return label.find_first_of("=+-@") == 0 && !number;
}

}  // namespace

std::optional<double> cell_value(std::string_view cell, char mark) {
  if (mark == '.') {
    if (const auto value = parse_double(cell)) return value;
  }
  return means_missing(cell) ? NAN : parse_localised(cell, mark);
}

bool is_value(std::string_view cell) { return cell_value(cell, '.') || cell_value(cell, ','); }

bool is_numeral(std::string_view cell) {
  const auto value = cell_value(cell, '.');
  return !std::isnan(value ? *value : cell_value(cell, ',').value_or(NAN));
}

bool names_a_total(std::string_view label) {
  constexpr std::size_t kLongest = 16;
  if (label.size() < 3 || label.size() > kLongest) return false;
  const std::string word = lower_case(label.substr(0, label.find_last_not_of(": ") + 1));
  constexpr std::array kWords{"total", "totals", "grand total", "subtotal", "sum",   "all",
                              "summe", "gesamt", "totale",      "totaal",   "somme", "suma"};
  return std::find(kWords.begin(), kWords.end(), word) != kWords.end();
}

bool is_sum(double total, double sum) { return std::abs(total - sum) <= 2e-3 * std::abs(sum); }

bool heads_row_names(std::string_view heading) {
  return heading.empty() || heading.starts_with("Unnamed: ") || heading == "...1" ||
         heading == "row.names" || heading == "rowname";
}

std::string cell_of_label(std::string_view label) {
  std::string cell = could_start_formula(label) ? "'" : "";
  for (const char letter : label) cell.append(letter == '"' ? 2 : 1, letter);
  const bool plain =
      cell.find_first_of("\",;|\t\r\n") == std::string::npos && !cell.starts_with('#');
  return plain ? cell : '"' + cell + '"';
}

std::string label_of_cell(std::string_view cell) {
  return composed(cell.starts_with('\'') && could_start_formula(cell) ? cell.substr(1) : cell);
}

}  // namespace swarmfac::io
