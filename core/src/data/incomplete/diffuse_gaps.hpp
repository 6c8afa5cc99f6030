#pragma once

#include <functional>

#include "core/src/data/incomplete/census.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {

/// Whether each of a mode's rows, with these observed entries, has none or about its share.
bool are_usable_rows(const std::vector<std::size_t>& counts, const Census& census);

/// Whether gaps that are uneven, as when sensors fail at their own rates or for a while, still
/// leave no row nearly unseen and no region in which a component could hide. `spread` is the
/// largest standard deviation of a mode's fibres' observed entries beyond chance, over their mean.
bool are_diffuse(const std::int8_t* gaps, const DenseView& like, const Census& census,
                 double spread);

/// The same for a list whose rows are usable. draw(random, index) writes the rows of a listed
/// entry.
bool are_listed_diffusely(const Census& census, double spread,
                          const std::function<void(Random&, std::size_t*)>& draw);

/// The same for what is left without the empty fibres of one mode, and the spread of its others.
bool are_diffuse_beside(const std::int8_t* gaps, const DenseView& like, const Census& census,
                        std::size_t mode, double spread);

}  // namespace swarmfac::detail
