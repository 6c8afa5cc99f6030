#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <vector>

#include "swarmfac/error.hpp"

namespace swarmfac::analysis::detail {

inline bool lists(const std::vector<int>& modes, std::size_t mode) {
  return std::ranges::count(modes, static_cast<int>(mode)) > 0;
}

/// `mode` as an index. Throws InputError naming the option unless it is one of `order` modes.
inline std::size_t checked_mode(std::string_view option, int mode, std::size_t order) {
  if (mode < 0 || static_cast<std::size_t>(mode) >= order) {
    throw InputError(
        fmt::format("{} is {}, and it must be a mode from 0 to {}", option, mode, order - 1));
  }
  return static_cast<std::size_t>(mode);
}

}  // namespace swarmfac::analysis::detail
