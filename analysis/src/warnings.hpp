#pragma once

#include <string>
#include <vector>

namespace swarmfac::analysis::detail {

/// A fit's warnings, without those about vanished or duplicate components.
inline std::vector<std::string> about_the_data(std::vector<std::string> warnings) {
  std::erase_if(warnings, [](const std::string& text) { return text.starts_with("Component"); });
  return warnings;
}

}  // namespace swarmfac::analysis::detail
