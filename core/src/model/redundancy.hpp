#pragma once

#include <span>
#include <vector>

#include "core/src/model/point.hpp"

namespace swarmfac::detail {

/// The `rank` components that are left, ascending, when the one that the others can best stand in
/// for is dropped again and again. Each one's cost counts `favour` times. They are never just the
/// first `rank`: if it comes to that, the last to go is one of those.
std::vector<std::size_t> least_redundant(Point& model, std::size_t rank,
                                         std::span<const double> favour);

/// One or two components: the one that the others can best stand in for, and the one for which they
/// can best for its size, as for half of a component that is split in two.
std::vector<std::size_t> most_redundant(Point& model);

/// How well the other components can stand in for one, if a single factor is fitted again.
struct Redundancy {
  std::size_t mode = 0;  ///< the factor that does it best
  double cost = 0;       ///< the squared norm by which the model moves
  double share = 0;      ///< that over the component's own
};

std::vector<Redundancy> redundancies(Point& model);

/// Shares out component r's column of that mode among the others', and leaves it zero. The result
/// may need projecting.
void dissolve(Point& model, std::size_t r, std::size_t mode);

}  // namespace swarmfac::detail
