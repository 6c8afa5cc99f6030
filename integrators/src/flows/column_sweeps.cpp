#include "integrators/src/flows/column_sweeps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/model/bending.hpp"

namespace swarmfac::detail {

ColumnSweeps::ColumnSweeps(const Domain& domain) : domain_(domain) {
  std::size_t rows = 0;
  for (const std::size_t mode : domain.free_modes()) {
    if (!domain.set(mode).has_plain_rows() || !domain.set(mode).held.empty())
      rows = std::max(rows, domain.packing().rows(mode));
  }
  for (auto* vector : {&weights_, &targets_, &metric_, &present_, &next_, &ahead_})
    vector->resize(rows);
}

void ColumnSweeps::sweep(const NormalEquations& normal, std::size_t mode, double proximal,
                         double* factor) {
  for (std::size_t r = 0; r < normal.rank; ++r) {
    if (domain_.set(mode).holds(r)) continue;
    aim_column(normal, r, proximal, factor);
    double* const column = factor + r * normal.stride;
    if (normal.bending != nullptr && normal.bending[r] > 0) {
      smooth_column(mode, normal.bending[r], column);
    } else {
      std::copy_n(targets_.data(), normal.rows, column);
      domain_.project_column(mode, column, weights_.data());
    }
  }
}

void ColumnSweeps::aim_column(const NormalEquations& normal, std::size_t r, double proximal,
                              const double* factor) {
  const std::size_t rows = normal.rows;
  double* const pull = targets_.data();
  std::copy_n(normal.m + r * normal.stride, rows, pull);
  for (std::size_t s = 0; s < normal.rank; ++s) {
    const double* const other = factor + s * normal.stride;
    for (std::size_t row = 0; row < rows; ++row) pull[row] -= normal.entry(row, r, s) * other[row];
  }
  for (std::size_t row = 0; row < rows; ++row) {
    weights_[row] = normal.entry(row, r, r) + proximal;
    targets_[row] = factor[r * normal.stride + row] + pull[row] / weights_[row];
  }
}

double ColumnSweeps::cost(const double* column, std::size_t rows, double bending) const {
  double sum = bending * squared_bending(column, rows);
  for (std::size_t row = 0; row < rows; ++row)
    sum += weights_[row] * column[row] * (column[row] - 2 * targets_[row]);
  return sum;
}

/// A projected gradient step in a metric that is above the Hessian, so that it always descends.
void ColumnSweeps::step_from(std::size_t mode, double bending, const double* from, double* to) {
  const std::size_t rows = domain_.packing().rows(mode);
  for (std::size_t row = 0; row < rows; ++row)
    to[row] = weights_[row] * (from[row] - targets_[row]);
  add_bending(bending, from, rows, to);
  for (std::size_t row = 0; row < rows; ++row) to[row] = from[row] - to[row] / metric_[row];
  domain_.project_column(mode, to, metric_.data());
}

// With Nesterov's momentum the steps needed grow as the root of the condition number.
void ColumnSweeps::smooth_column(std::size_t mode, double bending, double* column) {
  constexpr double kMostSteps = 2000;
  const std::size_t rows = domain_.packing().rows(mode);
  const double mean =
      std::accumulate(weights_.data(), weights_.data() + rows, 0.0) / static_cast<double>(rows);
  const double root = std::sqrt(1 + kMostBending * bending / mean);
  const double momentum = (root - 1) / (root + 1);
  for (std::size_t row = 0; row < rows; ++row)
    metric_[row] = weights_[row] + kMostBending * bending;
  std::copy_n(column, rows, present_.data());
  std::copy_n(column, rows, ahead_.data());
  for (auto steps = static_cast<int>(std::min(kMostSteps, root)); steps > 0; --steps) {
    step_from(mode, bending, ahead_.data(), next_.data());
    for (std::size_t row = 0; row < rows; ++row)
      ahead_[row] = next_[row] + momentum * (next_[row] - present_[row]);
    present_.swap(next_);
  }
  if (!(cost(present_.data(), rows, bending) < cost(column, rows, bending)))
    step_from(mode, bending, column, present_.data());
  std::copy_n(present_.data(), rows, column);
}

}  // namespace swarmfac::detail
