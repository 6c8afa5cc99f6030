#pragma once

#include "core/src/data/dense/axis.hpp"

// How weights vary along the modes of a dense tensor.

namespace swarmfac::detail {

std::vector<double> sum_by_row(const double* values, const Axis& axis);
void multiply_by_row(double* values, const Axis& axis, const std::vector<double>& factors);

/// How far the fibres' mean weights spread beyond chance, as a share of the mean. Infinite where
/// the rows' sums differ much.
double weight_spread(const DenseView& view, const std::vector<double>& weights, double mean,
                     double variance);

/// The fibres of one mode whose weights are all 0, as when a band is cut from every sample.
class WeightlessFibres {
 public:
  /// Those of the mode where they hold the most entries, or of the longest such mode.
  WeightlessFibres(const DenseView& view, const std::vector<double>& weights);

  [[nodiscard]] std::size_t mode() const { return mode_; }
  [[nodiscard]] std::size_t entries() const { return starts_.size() * axis_.rows; }
  void fill(std::vector<double>& weights, double value) const;

 private:
  std::size_t mode_ = 0;
  Axis axis_;
  std::vector<std::size_t> starts_;
};

}  // namespace swarmfac::detail
