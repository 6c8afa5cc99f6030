#include <fmt/format.h>

#include <system_error>

#include "cli/src/command.hpp"
#include "core/src/runtime/number_text.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::cli {
namespace {

template <class Number>
Number parse(std::string_view flag, std::string_view text, std::string_view wanted) {
  Number value{};
  const std::errc error = detail::read_number(text, value);
  if (error == std::errc::result_out_of_range) {
    throw InputError(fmt::format("--{}: '{}' is out of range", flag, text));
  }
  if (error != std::errc()) {
    throw InputError(fmt::format("--{}: '{}' is not {}", flag, text, wanted));
  }
  return value;
}

}  // namespace

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (;;) {
    const std::size_t end = text.find(separator);
    pieces.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

double parse_real(std::string_view flag, std::string_view text) {
  return parse<double>(flag, text, "a number");
}

void Arguments::add(const std::string& name, std::string value) {
  values_[name].push_back(std::move(value));
}

bool Arguments::has(std::string_view name) const { return values_.contains(name); }

bool Arguments::enabled(std::string_view name) const { return text(name) == "true"; }

std::string Arguments::text(std::string_view name) const {
  return has(name) ? all(name).back() : std::string();
}

std::vector<std::string> Arguments::all(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::vector<std::string>() : found->second;
}

std::optional<int> Arguments::integer(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  return parse<int>(name, text(name), "a whole number");
}

std::optional<std::uint64_t> Arguments::natural(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  return parse<std::uint64_t>(name, text(name), "a whole number from 0 up");
}

std::optional<double> Arguments::real(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  return parse_real(name, text(name));
}

std::optional<Shape> Arguments::shape(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  const std::string list = text(name);
  Shape lengths;
  for (const std::string_view piece : split(list, ',')) {
    lengths.push_back(parse<std::size_t>(name, piece, "a length (give lengths as in 20,30,40)"));
  }
  return lengths;
}

}  // namespace swarmfac::cli
