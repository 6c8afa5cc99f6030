#pragma once

#include "core/src/data/split/split_holding.hpp"
#include "core/src/data/survey.hpp"

namespace swarmfac::detail {

/// survey() of the tensor that the holders have between them. The data refers to the holding, and
/// serves models of this rank.
Survey survey_split(const SplitHolding& holding, std::size_t rank, const Crew& crew);

/// The same from each holder's entries, wherever in the tensor they lie.
Survey survey_split(const SparseView& own, Holders& holders, const Crew& crew);

}  // namespace swarmfac::detail
