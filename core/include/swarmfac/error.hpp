#pragma once

#include <stdexcept>

namespace swarmfac {

/// Bad data, a bad file or a bad option. The message names the cause and the place.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace swarmfac
