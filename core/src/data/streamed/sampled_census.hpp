#pragma once

#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/streamed/holding.hpp"

namespace swarmfac::detail {

/// The census of a tensor with this coverage, as far as it bears on a compression. Gaps that are
/// neither scattered nor few take a pass, and are judged from at most `most_entries` at which some
/// rows of every mode meet.
Census take_sampled_census(const Holding& tensor, const Coverage& coverage, bool are_scattered,
                           std::size_t most_entries, const Crew& crew);

}  // namespace swarmfac::detail
