#pragma once

#include <fmt/format.h>

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "swarmfac/error.hpp"
#include "swarmfac/option_table.hpp"

// How each type of option is read from text and written to it.

namespace swarmfac::detail {

inline std::string_view trimmed(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

[[noreturn]] inline void refuse(std::string_view name, std::string_view text,
                                std::string_view rule) {
  throw InputError(fmt::format("{} is '{}', and it must be {}", name, text, rule));
}

/// Numbers.
template <class Value>
struct OptionText {
  static constexpr bool kIsWhole = std::is_integral_v<Value>;
  static constexpr OptionKind kKind = kIsWhole ? OptionKind::integer : OptionKind::real;

  static Value read(std::string_view name, std::string_view text) {
    std::string_view digits = trimmed(text);
    if (digits.starts_with('+')) digits.remove_prefix(1);
    Value value{};
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error == std::errc::result_out_of_range)
      refuse(name, text, "of a size that its type holds");
    if (error != std::errc{} || end != digits.data() + digits.size()) {
      refuse(name, text,
             std::is_unsigned_v<Value> ? "a whole number from 0"
             : kIsWhole                ? "a whole number"
                                       : "a number");
    }
    return value;
  }
  static std::string write(Value value) { return fmt::to_string(value); }
};

template <>
struct OptionText<bool> {
  static constexpr OptionKind kKind = OptionKind::flag;

  static bool read(std::string_view name, std::string_view text) {
    if (text != "true" && text != "false") refuse(name, text, "true or false");
    return text == "true";
  }
  static std::string write(bool value) { return value ? "true" : "false"; }
};

template <>
struct OptionText<std::string> {
  static constexpr OptionKind kKind = OptionKind::text;

  static std::string read(std::string_view /*name*/, std::string_view text) {
    return std::string(text);
  }
  static std::string write(const std::string& value) { return value; }
};

template <class Value>
struct OptionText<std::optional<Value>> {
  static constexpr OptionKind kKind = OptionText<Value>::kKind;

  static std::optional<Value> read(std::string_view name, std::string_view text) {
    return text.empty() ? std::nullopt : std::optional(OptionText<Value>::read(name, text));
  }
  static std::string write(const std::optional<Value>& value) {
    return value ? OptionText<Value>::write(*value) : "";
  }
};

template <class Value>
struct OptionText<std::vector<Value>> {
  static constexpr OptionKind kKind =
      std::is_integral_v<Value> ? OptionKind::integer_list : OptionKind::real_list;

  static std::vector<Value> read(std::string_view name, std::string_view text) {
    std::vector<Value> values;
    for (std::size_t start = 0; !text.empty() && start <= text.size();) {
      const std::size_t end = std::min(text.find(',', start), text.size());
      values.push_back(OptionText<Value>::read(name, text.substr(start, end - start)));
      start = end + 1;
    }
    return values;
  }
  static std::string write(const std::vector<Value>& values) {
    return fmt::format("{}", fmt::join(values, ","));
  }
};

}  // namespace swarmfac::detail
