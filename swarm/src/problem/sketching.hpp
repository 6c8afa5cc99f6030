#pragma once

#include "core/src/data/survey.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::detail {

/// The compression that the swarm searches on, if the options ask for one or it pays. It follows
/// from the data and the rank alone, so any seed, process or resumed run gets the same.
std::optional<Sketch> make_sketch(const Survey& found, const Options& options, const Crew& crew);

/// The precision in which a descent begins.
Precision search_precision(const Options& options);

}  // namespace swarmfac::detail
