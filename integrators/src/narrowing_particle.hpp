#pragma once

#include "integrators/src/particle.hpp"

namespace swarmfac::detail {

/// On a large sparse tensor, components often gather in a few rows. This particle then goes on with
/// the excerpt in those rows and their neighbours, and takes in more as the components spread.
/// Where the data or the constraints allow no excerpts, it is the one of make_particle().
std::unique_ptr<Particle> make_narrowing_particle(Objective& objective, const Dynamics& dynamics);

}  // namespace swarmfac::detail
