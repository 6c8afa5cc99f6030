#include "core/src/data/sparse/densify.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/src/data/survey_steps.hpp"

namespace swarmfac::detail {

DenseTensor densify(const SparseView& entries) {
  const Shape& shape = entries.shape;
  std::vector<double> values = large_vector(entry_count(shape));
  if (entries.absent_is_missing)
    std::ranges::fill(values, std::numeric_limits<double>::quiet_NaN());
  for (std::size_t entry = 0; entry < entries.values.size(); ++entry) {
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < shape.size(); ++mode)
      offset = offset * shape[mode] + entries.indices[entry * shape.size() + mode];
    values[offset] = entries.values[entry] + (std::isnan(values[offset]) ? 0 : values[offset]);
  }
  return {std::move(values), shape};
}

std::optional<DenseTensor> densify_if_full(const SparseView& entries, const Crew& crew) {
  constexpr double kFullShare = 0.2;
  // A smaller tensor gains little from a compression.
  constexpr double kLeastPlaces = 1e5;
  const double places = places_in(entries.shape);
  if (places < kLeastPlaces || static_cast<double>(entries.values.size()) < kFullShare * places)
    return std::nullopt;
  check_entries(entries, crew);
  DenseTensor dense = densify(entries);
  const auto* const values = static_cast<const double*>(dense.view.data);
  const auto is_listed = [](double value) { return !std::isnan(value); };
  if (entries.absent_is_missing && std::count_if(values, values + entry_count(entries.shape),
                                                 is_listed) < std::ssize(entries.values))
    return std::nullopt;
  return dense;
}

}  // namespace swarmfac::detail
