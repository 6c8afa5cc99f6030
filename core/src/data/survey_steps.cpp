#include "core/src/data/survey_steps.hpp"

#include <fmt/format.h>

#include <cmath>

#include "swarmfac/error.hpp"

namespace swarmfac::detail {

void check_entries(const SparseView& view) {
  const std::size_t order = view.shape.size();
  if (view.indices.size() != view.values.size() * order) {
    throw InputError(fmt::format("{} values of an order-{} tensor need {} indices, not {}",
                                 view.values.size(), order, view.values.size() * order,
                                 view.indices.size()));
  }
  for (std::size_t entry = 0; entry < view.values.size(); ++entry) {
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::int64_t index = view.indices[entry * order + mode];
      if (index < 0 || static_cast<std::size_t>(index) >= view.shape[mode]) {
        throw InputError(fmt::format("entry {} has index {} in mode {}, outside 0 to {}", entry,
                                     index, mode, view.shape[mode] - 1));
      }
    }
    if (!std::isfinite(view.values[entry])) {
      throw InputError(fmt::format("entry {} is {}; a sparse tensor's values must be finite", entry,
                                   view.values[entry]));
    }
  }
}

std::vector<std::vector<std::size_t>> find_empty_rows(const Coverage& coverage, std::size_t order) {
  std::vector<std::vector<std::size_t>> rows(order);
  for (std::size_t mode = 0; mode < coverage.row_counts.size(); ++mode) {
    const std::vector<std::size_t>& counts = coverage.row_counts[mode];
    for (std::size_t row = 0; row < counts.size(); ++row) {
      if (counts[row] == 0) rows[mode].push_back(row);
    }
  }
  return rows;
}

}  // namespace swarmfac::detail
