#include "core/src/data/survey_steps.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "core/src/kernels/gap_kernels.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {

kernels::Moments moments_with_gaps(const DenseView& view, double scale, std::size_t first,
                                   std::size_t count, double* room) {
  kernels::Rows values = kernels::Rows(view.data, view.type, 0).from(0, first);
  if (view.type == ScalarType::float64 && view.observed == nullptr) {
    values.has_gaps = true;
    return kernels::moments(values, scale, count);
  }
  double sum = 0;
  kernels::fill_tile(
      {{values, scale, {}, {}, 0}, view.observed == nullptr ? nullptr : view.observed + first}, 1,
      1, count, {room, 0}, &sum);
  return kernels::moments({room, 0}, 1, count);
}

double places_in(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), 1.0, [](double product, std::size_t rows) {
    return product * static_cast<double>(rows);
  });
}

double total_rows(const Shape& shape) { return std::accumulate(shape.begin(), shape.end(), 0.0); }

void check_entries(const SparseView& view, const Crew& crew) {
  const std::size_t order = view.shape.size();
  if (view.indices.size() != view.values.size() * order) {
    throw InputError(fmt::format("{} values of an order-{} tensor need {} indices, not {}",
                                 view.values.size(), order, view.values.size() * order,
                                 view.indices.size()));
  }
  const auto bad_mode = [&](std::size_t entry) {
    std::size_t mode = 0;
    // A negative index wraps round to a large one.
    while (mode < order &&
           static_cast<std::size_t>(view.indices[entry * order + mode]) < view.shape[mode])
      ++mode;
    return mode;
  };
  const std::size_t entry = crew.find_first(
      view.values.size(), 40 * static_cast<double>(view.indices.size()),
      [&](std::size_t k) { return bad_mode(k) < order || !std::isfinite(view.values[k]); });
  if (entry == view.values.size()) return;
  if (const std::size_t mode = bad_mode(entry); mode < order) {
    throw InputError(fmt::format("entry {} has index {} in mode {}, outside 0 to {}", entry,
                                 view.indices[entry * order + mode], mode, view.shape[mode] - 1));
  }
  throw InputError(fmt::format("entry {} is {}; a sparse tensor's values must be finite", entry,
                               view.values[entry]));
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
