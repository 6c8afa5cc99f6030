#pragma once

#include "core/src/data/streamed/streamed_data.hpp"
#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

/// What survey() finds, in one or two passes by a lone holder, with StreamedData on `tensor` as its
/// data. Entries are drawn from a sample.
Survey survey_in_passes(const Holding& tensor, CoreLimits limits, const Crew& crew);

}  // namespace swarmfac::detail
