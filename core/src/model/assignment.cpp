#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "swarmfac/error.hpp"
#include "swarmfac/model.hpp"

namespace swarmfac {

// The Hungarian method: each row joins along a shortest augmenting path in the reduced costs
// -score(row, col) - row_price[row] - col_price[col]. Column `cols` is the path's virtual start.
std::vector<std::size_t> best_assignment(const Matrix& scores) {
  const std::size_t rows = scores.rows;
  const std::size_t cols = scores.cols;
  if (rows > cols) throw InputError(fmt::format("cannot match {} components to {}", rows, cols));
  if (!std::all_of(scores.values.begin(), scores.values.end(),
                   [](double score) { return std::isfinite(score); })) {
    throw InputError("cannot match components whose scores are not finite");
  }
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const std::size_t unowned = rows;
  std::vector<double> row_price(rows), col_price(cols + 1), distance(cols + 1);
  std::vector<std::size_t> owner(cols + 1, unowned), previous(cols + 1);
  std::vector<char> reached(cols + 1);
  for (std::size_t joining = 0; joining < rows; ++joining) {
    std::fill(distance.begin(), distance.end(), kInfinity);
    std::fill(reached.begin(), reached.end(), 0);
    std::size_t col = cols;
    owner[col] = joining;
    while (owner[col] != unowned) {
      reached[col] = 1;
      const std::size_t row = owner[col];
      std::size_t nearest = cols;
      for (std::size_t next = 0; next < cols; ++next) {
        if (reached[next] != 0) continue;
        const double cost = -scores(row, next) - row_price[row] - col_price[next];
        if (cost < distance[next]) {
          distance[next] = cost;
          previous[next] = col;
        }
        if (nearest == cols || distance[next] < distance[nearest]) nearest = next;
      }
      const double shift = distance[nearest];
      for (std::size_t other = 0; other <= cols; ++other) {
        if (reached[other] != 0) {
          row_price[owner[other]] += shift;
          col_price[other] -= shift;
        } else {
          distance[other] -= shift;
        }
      }
      col = nearest;
    }
    for (; col != cols; col = previous[col]) owner[col] = owner[previous[col]];
  }
  std::vector<std::size_t> choice(rows);
  for (std::size_t col = 0; col < cols; ++col) {
    if (owner[col] != unowned) choice[owner[col]] = col;
  }
  return choice;
}

}  // namespace swarmfac
