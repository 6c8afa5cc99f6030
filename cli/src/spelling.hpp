#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace swarmfac::cli {

/// The name that `word` most likely misspells, if any is close.
std::optional<std::string> likely_meant(std::string_view word,
                                        const std::vector<std::string>& names);

}  // namespace swarmfac::cli
