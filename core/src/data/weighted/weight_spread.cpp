#include "core/src/data/weighted/weight_spread.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace swarmfac::detail {
namespace {

/// Calls by_run(row, first) on each run of a row's entries or, where the rows are neighbours in
/// memory, by_fibre(first) on each fibre.
template <class ByRun, class ByFibre>
void for_runs(const Axis& axis, const ByRun& by_run, const ByFibre& by_fibre) {
  for (std::size_t slab = 0; slab < axis.before; ++slab) {
    if (axis.after == 1) by_fibre(axis.offset(slab, 0));
    for (std::size_t row = 0; axis.after > 1 && row < axis.rows; ++row)
      by_run(row, axis.offset(slab, row));
  }
}

std::vector<std::size_t> weightless_starts(const double* weights, const Axis& axis) {
  std::vector<std::size_t> starts;
  for (std::size_t slab = 0; slab < axis.before; ++slab) {
    for (std::size_t first = axis.offset(slab, 0); first < axis.offset(slab, 1); ++first) {
      std::size_t row = 0;
      while (row < axis.rows && weights[first + row * axis.after] == 0) ++row;
      if (row == axis.rows) starts.push_back(first);
    }
  }
  return starts;
}

}  // namespace

std::vector<double> sum_by_row(const double* values, const Axis& axis) {
  std::vector<double> sums(axis.rows);
  for_runs(
      axis,
      [&](std::size_t row, std::size_t first) {
        sums[row] += std::reduce(values + first, values + first + axis.after);
      },
      [&](std::size_t first) {
        std::transform(sums.begin(), sums.end(), values + first, sums.begin(), std::plus());
      });
  return sums;
}

void multiply_by_row(double* values, const Axis& axis, const std::vector<double>& factors) {
  for_runs(
      axis,
      [&](std::size_t row, std::size_t first) {
        std::for_each_n(values + first, axis.after, [f = factors[row]](double& v) { v *= f; });
      },
      [&](std::size_t first) {
        std::transform(factors.begin(), factors.end(), values + first, values + first,
                       std::multiplies());
      });
}

double weight_spread(const DenseView& view, const std::vector<double>& weights, double mean,
                     double variance) {
  double largest = 0;
  for (std::size_t mode = 0; mode < view.shape.size(); ++mode) {
    const Axis axis(view, mode);
    const auto rows = static_cast<double>(axis.rows);
    const auto fibres = static_cast<double>(axis.fibres());
    const auto [least, most] = std::ranges::minmax(sum_by_row(weights.data(), axis));
    if (least < 0.5 * mean * fibres || most > 1.5 * mean * fibres)
      return std::numeric_limits<double>::infinity();
    double squares = 0;
    std::vector<double> sums(axis.after);
    for_runs(
        axis,
        [&](std::size_t row, std::size_t first) {
          if (row == 0) std::ranges::fill(sums, 0.0);
          std::transform(sums.begin(), sums.end(), &weights[first], sums.begin(), std::plus());
          if (row + 1 == axis.rows)
            squares += std::transform_reduce(sums.begin(), sums.end(), sums.begin(), 0.0);
        },
        [&](std::size_t first) {
          squares += std::pow(std::reduce(&weights[first], &weights[first] + axis.rows), 2);
        });
    largest =
        std::max(largest, squares / (fibres * rows * rows) - mean * mean - 2 * variance / rows);
  }
  return std::sqrt(largest) / mean;
}

WeightlessFibres::WeightlessFibres(const DenseView& view, const std::vector<double>& weights)
    : axis_(view, 0) {
  for (std::size_t mode = 0; mode < view.shape.size(); ++mode) {
    const Axis axis(view, mode);
    std::vector<std::size_t> starts = weightless_starts(weights.data(), axis);
    if (std::pair(starts.size() * axis.rows, axis.rows) < std::pair(entries(), axis_.rows))
      continue;
    mode_ = mode;
    axis_ = axis;
    starts_ = std::move(starts);
  }
}

void WeightlessFibres::fill(std::vector<double>& weights, double value) const {
  for (std::size_t row = 0; row < axis_.rows; ++row) {
    for (const std::size_t first : starts_) weights[first + row * axis_.after] = value;
  }
}

}  // namespace swarmfac::detail
