#pragma once

#include <string>
#include <vector>

namespace swarmfac::io {

/// What a mode and its indices are called, in UTF-8.
struct ModeLabels {
  bool operator==(const ModeLabels&) const = default;

  std::string name;                 ///< may be empty
  std::vector<std::string> labels;  ///< none, or one per index
};

/// Empty, or one entry per mode.
using Labels = std::vector<ModeLabels>;

}  // namespace swarmfac::io
