#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Words and numbers in what decode_text() returns.
namespace swarmfac::io {

/// Without the spaces, tabs and no-break spaces at its ends.
std::string_view trim(std::string_view text);

/// The whole of `text` as a number, NaN and infinities included.
std::optional<double> parse_double(std::string_view text);

bool is_number(std::string_view word);

/// The whole of `text` as a whole number from 0 to 2^53, also if written as 3.0 or 3e+00.
std::optional<std::size_t> parse_count(std::string_view text);

/// Says why `text` is no value: it is infinite, complex or not a number.
[[noreturn]] void reject_value(std::string_view text, std::size_t line);

/// Splits text into lines of words, passing over blank lines and comments (#, // and %).
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  /// Moves to the next line with words, if there is one.
  bool next();
  [[nodiscard]] const std::vector<std::string_view>& words() const { return words_; }
  [[nodiscard]] std::size_t number() const { return number_; }
  [[nodiscard]] std::string_view rest() const { return rest_; }

  /// A word of this line as a finite number or NaN.
  [[nodiscard]] double value(std::size_t word) const;
  /// `what` names the word in the message if it is not a whole number.
  [[nodiscard]] std::size_t count(std::size_t word, std::string_view what) const;

 private:
  std::string_view rest_;
  std::vector<std::string_view> words_;
  std::size_t number_ = 0;
};

}  // namespace swarmfac::io
