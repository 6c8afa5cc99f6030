#pragma once

#include <string>
#include <string_view>

#include "core/src/runtime/checkpoint_magic.hpp"
#include "swarm/src/checkpoint/identity.hpp"
#include "swarm/src/search/state.hpp"

namespace swarmfac::detail {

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
