#pragma once

#include "core/src/data/coverage.hpp"
#include "core/src/kernels/kernels.hpp"
#include "core/src/runtime/crew.hpp"

// Steps of survey() that a tensor in several parts needs too.

namespace swarmfac::detail {

/// Of a stretch of the view's entries, with zeros for its gaps. `room` must hold as many.
kernels::Moments moments_with_gaps(const DenseView& view, double scale, std::size_t first,
                                   std::size_t count, double* room);

/// entry_count(), for a shape of any size.
double places_in(const Shape& shape);
/// Of all modes together: the parameters of one component.
double total_rows(const Shape& shape);

/// Throws InputError for a bad index or a value that is not finite, naming the entry.
void check_entries(const SparseView& view, const Crew& crew);

/// For each mode, the rows in which nothing is observed.
std::vector<std::vector<std::size_t>> find_empty_rows(const Coverage& coverage, std::size_t order);

}  // namespace swarmfac::detail
