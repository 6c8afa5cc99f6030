#pragma once

#include <string>
#include <string_view>

#include "swarmfac/error.hpp"
#include "swarmfac/io/labels.hpp"

namespace swarmfac::results {

/// If the message speaks of "entry (3, 1)", it goes on to say what that entry's labels are.
std::string with_labels(std::string_view message, const io::Labels& labels);

/// Returns what `step` does. If it throws InputError, the message is given with_labels().
auto naming_entries(const io::Labels& labels, const auto& step) {
  try {
    return step();
  } catch (const InputError& error) {
    throw InputError(with_labels(error.what(), labels));
  }
}

}  // namespace swarmfac::results
