#include "bench/src/settings.hpp"

#include <fmt/format.h>

#include <cstdio>
#include <span>

#include "core/src/runtime/number_text.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::bench {

Settings::Settings(int argc, char** argv, std::string_view usage) {
  if (argc < 2 || argv[1][0] == '-') throw InputError(fmt::format("usage: {}", usage));
  tensor_ = argv[1];
  for (const std::string_view word : std::span(argv + 2, argv + argc)) {
    const std::size_t equals = word.find('=');
    if (equals == std::string_view::npos) {
      throw InputError(fmt::format("'{}' is not NAME=VALUE\nusage: {}", word, usage));
    }
    pairs_.emplace_back(word.substr(0, equals), word.substr(equals + 1));
  }
}

std::optional<std::string> Settings::take(std::string_view name) {
  std::optional<std::string> value;
  for (const auto& [key, text] : pairs_) {
    if (key == name) value = text;
  }
  std::erase_if(pairs_, [&](const auto& pair) { return pair.first == name; });
  return value;
}

std::optional<double> Settings::take_positive(std::string_view name) {
  const std::optional<std::string> text = take(name);
  if (!text) return std::nullopt;
  double value = 0;
  if (detail::read_number(*text, value) != std::errc{} || !(value > 0 && value <= 1e9)) {
    throw InputError(
        fmt::format("{} is '{}', and it must be above 0 and at most 1e9", name, *text));
  }
  return value;
}

Options Settings::options() const {
  Options options;
  for (const auto& [name, text] : pairs_) set_option(options, name, text);
  return options;
}

int exit_status(const std::function<void()>& body) {
  try {
    body();
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
  }
}

}  // namespace swarmfac::bench
