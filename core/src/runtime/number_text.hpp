#pragma once

#include <charconv>
#include <concepts>
#include <string_view>
#include <system_error>

namespace swarmfac::detail {

/// Reads the whole text as one number, whatever the locale is.
template <std::integral Value>
std::errc read_number(std::string_view text, Value& value) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end != text.data() + text.size() ? std::errc::invalid_argument
                                                                  : error;
}

/// Not every standard library has std::from_chars for floating point.
std::errc read_number(std::string_view text, double& value);

}  // namespace swarmfac::detail
