#pragma once

#include <string>
#include <string_view>

#include "swarm/src/identity.hpp"
#include "swarm/src/state.hpp"

namespace swarmfac::detail {

/// The first bytes of a checkpoint of any version.
inline constexpr std::string_view kCheckpointMagic = "SWARMCKP";

struct Checkpoint {
  Identity identity;
  /// The Tucker core that the personal bests were scored on, if any.
  Shape core_shape;
  SwarmState state;
};

/// The bytes of a file. The checkpoint is left as it is.
std::string encode(Checkpoint& checkpoint);

/// Throws InputError, naming `path`, for anything but a whole checkpoint of a known version.
Checkpoint decode(std::string_view bytes, std::string_view path);

}  // namespace swarmfac::detail
