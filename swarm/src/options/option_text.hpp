#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/src/runtime/number_text.hpp"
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
    Value value{};
    const std::errc error = read_number(trimmed(text), value);
    if (error == std::errc::result_out_of_range)
      refuse(name, text, "of a size that its type holds");
    if (error != std::errc{}) {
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

template <>
struct OptionText<Loss> {
  static constexpr OptionKind kKind = OptionKind::text;

  static Loss read(std::string_view /*name*/, std::string_view text) {
    return parse_loss(trimmed(text));
  }
  static std::string write(const Loss& value) { return to_string(value); }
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

/// A number of bytes, perhaps with K, M, G or T for a power of 1024, as in "8G", "8GB" or "8GiB".
inline std::optional<double> read_bytes(std::string_view name, std::string_view text) {
  if (text.empty()) return std::nullopt;
  std::string upper(trimmed(text));
  for (char& c : upper) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  std::string_view digits = upper;
  if (digits.ends_with('B')) digits.remove_suffix(digits.ends_with("IB") ? 2 : 1);
  const std::size_t power = digits.empty() ? 0 : std::string_view("KMGT").find(digits.back()) + 1;
  double value = 0;
  if (read_number(trimmed(digits.substr(0, digits.size() - (power > 0 ? 1 : 0))), value) !=
      std::errc{})
    refuse(name, text, "a size such as 512M or 8G");
  return value * static_cast<double>(std::uint64_t{1} << (10 * power));
}

}  // namespace swarmfac::detail
