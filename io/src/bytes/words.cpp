#include "io/src/bytes/words.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

constexpr std::string_view kNoBreakSpace = "\xc2\xa0";

/// The bytes of the space that `text` starts with, or 0.
std::size_t leading_space(std::string_view text) {
  if (text.empty()) return 0;
  if (text[0] == ' ' || (text[0] >= '\t' && text[0] <= '\r')) return 1;
  return text.starts_with(kNoBreakSpace) ? kNoBreakSpace.size() : 0;
}

bool is_comment(std::string_view text) {
  return text.starts_with('#') || text.starts_with('%') || text.starts_with("//");
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (const std::size_t size = leading_space(text)) text.remove_prefix(size);
  while (!text.empty()) {
    const std::size_t size = text.ends_with(kNoBreakSpace)
                                 ? kNoBreakSpace.size()
                                 : leading_space(text.substr(text.size() - 1));
    if (size == 0) break;
    text.remove_suffix(size);
  }
  return text;
}

std::optional<double> parse_double(std::string_view text) {
  constexpr std::string_view kMinusSign = "\xe2\x88\x92";
  const bool typographic_minus = text.starts_with(kMinusSign);
  if (typographic_minus || text.starts_with('+')) {
    text.remove_prefix(typographic_minus ? kMinusSign.size() : 1);
    if (text.starts_with('-')) return std::nullopt;
  }
  double value = 0;
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars(text.data(), end, value);
  if (result.ec == std::errc::invalid_argument || result.ptr != end) return std::nullopt;
  return typographic_minus ? -value : value;
}

bool is_number(std::string_view word) { return parse_double(word).has_value(); }

std::optional<std::size_t> parse_count(std::string_view text) {
  constexpr std::size_t kLargest = std::size_t{1} << 53;
  std::size_t count = 0;
  const char* end = text.data() + text.size();
  if (const auto result = std::from_chars(text.data(), end, count);
      result.ec == std::errc() && result.ptr == end && count <= kLargest) {
    return count;
  }
  const double value = parse_double(text).value_or(-1);
  if (!(value >= 0 && value < static_cast<double>(kLargest)) || value != std::floor(value)) {
    return std::nullopt;
  }
  return static_cast<std::size_t>(value);
}

void reject_value(std::string_view text, std::size_t line) {
  if (is_number(text)) fail("line {}: the value {} is infinite", line, quote(text));
  const bool complex = text.find_first_not_of("0123456789.eE+-() ij") == std::string_view::npos &&
                       text.find_first_of("ij") != std::string_view::npos &&
                       text.find_first_of("0123456789") != std::string_view::npos;
  fail("line {}: the value {} is {}", line, quote(text), complex ? "complex" : "not a number");
}

bool Lines::next() {
  words_.clear();
  while (words_.empty() && !rest_.empty()) {
    std::string_view line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    ++number_;
    while (!line.empty() && !is_comment(line)) {
      std::size_t length = 0;
      while (length < line.size() && ((line[length] > ' ' && line[length] <= '~') ||
                                      leading_space(line.substr(length)) == 0)) {
        ++length;
      }
      if (length > 0) words_.push_back(line.substr(0, length));
      line.remove_prefix(length + leading_space(line.substr(length)));
    }
  }
  return !words_.empty();
}

double Lines::value(std::size_t word) const {
  const auto value = parse_double(words_[word]);
  if (!value && words_[word] == "NA") return NAN;
  if (!value || std::isinf(*value)) reject_value(words_[word], number_);
  return *value;
}

std::size_t Lines::count(std::size_t word, std::string_view what) const {
  const auto count = parse_count(words_[word]);
  if (!count) {
    fail("line {}: the {} {} is out of range or is not a whole number", number_, what,
         quote(words_[word]));
  }
  return *count;
}

}  // namespace swarmfac::io
