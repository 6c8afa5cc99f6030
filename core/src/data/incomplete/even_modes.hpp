#pragma once

#include "core/src/data/incomplete/filled_tucker.hpp"

namespace swarmfac::detail {

// At order 4 and above, a band is often cut from every row of several modes, such as samples and
// times. Mixing the rows of such an even mode leaves the gaps where they are.

/// The modes along which the marks of a tensor like `like` are all alike.
std::vector<std::size_t> modes_with_equal_rows(const std::vector<std::int8_t>& marks,
                                               const DenseView& like);

/// That of a core with only these modes shortened for this rank.
Shape with_short_modes(Shape shape, std::span<const std::size_t> modes, std::size_t rank);

/// Shortens the even modes that the filling has left whole.
void shorten_even_modes(FilledTucker& filled, std::size_t filled_mode, std::size_t rank,
                        const Crew& crew);

/// The marks of a tensor like `like`, cut down to so many of the first rows of each mode.
std::vector<std::int8_t> first_rows_of(std::vector<std::int8_t> marks, DenseView like,
                                       const Shape& rows);

}  // namespace swarmfac::detail
