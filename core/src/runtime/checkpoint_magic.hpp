#pragma once

#include <string_view>

namespace swarmfac::detail {

/// The first bytes of a checkpoint of any version. The solver writes them, and the file readers
/// know by them what they have been given.
inline constexpr std::string_view kCheckpointMagic = "SWARMCKP";

}  // namespace swarmfac::detail
