#include "analysis/src/warnings.hpp"

#include <algorithm>
#include <charconv>
#include <string_view>

namespace swarmfac::analysis::detail {
namespace {

bool is_about_components(const std::string& text) { return text.starts_with("Component"); }

std::string renumbered(std::string_view rest, const std::vector<std::size_t>& order) {
  std::string text;
  const auto keep = [&](std::string_view words) {
    if (!rest.starts_with(words)) return false;
    text += words;
    rest.remove_prefix(words.size());
    return true;
  };
  for (bool listing = keep("Components ") || keep("Component "); listing;
       listing = keep(", ") || keep(" and ")) {
    std::size_t number = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    const std::string_view after = rest.substr(static_cast<std::size_t>(end - rest.data()));
    if (error != std::errc() || after.starts_with(" more")) break;
    text += std::to_string(std::ranges::find(order, number) - order.begin());
    rest = after;
  }
  return text.append(rest);
}

}  // namespace

std::vector<std::string> about_the_data(std::vector<std::string> warnings) {
  std::erase_if(warnings, is_about_components);
  return warnings;
}

void renumber_components(std::vector<std::string>& warnings,
                         const std::vector<std::size_t>& order) {
  for (std::string& text : warnings) text = renumbered(text, order);
}

}  // namespace swarmfac::analysis::detail
