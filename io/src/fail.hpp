#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <utility>

#include "swarmfac/error.hpp"

namespace swarmfac::io {

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw InputError(fmt::format(message, std::forward<Args>(args)...));
}

/// Calls `action`, and puts `place` before the message of any InputError.
template <class Action>
decltype(auto) within(std::string_view place, Action&& action) {
  try {
    return action();
  } catch (const InputError& error) {
    fail("{}: {}", place, error.what());
  }
}

}  // namespace swarmfac::io
