#pragma once

#include "core/src/data/streamed/holding.hpp"
#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

/// What survey() finds, in one pass by a lone holder, with StreamedData on `tensor` as its data.
/// Entries are drawn from a sample. No compression will have a core of more than
/// `most_core_entries`.
Survey survey_in_passes(const Holding& tensor, std::size_t most_core_entries, const Crew& crew);

}  // namespace swarmfac::detail
