#pragma once

#include "swarmfac/loss.hpp"
#include "tests/support/reference.hpp"

namespace swarmfac::testing {

/// The alpha-beta divergence, with each limit written out.
inline double textbook_loss(const Loss& loss, double x, double m) {
  const double a = loss.alpha;
  const double b = loss.beta;
  if (loss.is_squared()) return (x - m) * (x - m) / 2;
  if (x == 0) return std::pow(m, a + b) / (a * (a + b));
  if (a == 0 && b == 0) return std::pow(std::log(x / m), 2) / 2;
  const double xa = std::pow(x, a);
  const double ma = std::pow(m, a);
  const double xb = std::pow(x, b);
  const double mb = std::pow(m, b);
  if (b == 0) return (xa * std::log(xa / ma) - xa + ma) / (a * a);
  if (a == 0) return (mb * std::log(mb / xb) - mb + xb) / (b * b);
  if (a + b == 0) return (std::log(ma / xa) + xa / ma - 1) / (a * a);
  return -(xa * mb - a / (a + b) * xa * xb - b / (a + b) * ma * mb) / (a * b);
}

/// `weights` is laid out like the array, or empty.
inline double total_loss(const Array& array, const Model& model, const Loss& loss,
                         const std::vector<double>& weights = {}) {
  double sum = 0;
  for_each_index(array.shape, array.layout, [&](const Shape& index, std::size_t offset) {
    if (std::isnan(array.values[offset])) return;
    sum += (weights.empty() ? 1 : weights[offset]) *
           textbook_loss(loss, array.values[offset], entry(model, index));
  });
  return sum;
}

/// Poisson counts whose means are the array's values times `rate`.
inline Array counts_of(Array array, double rate, std::uint64_t seed = 1) {
  detail::Random random(seed, 3);
  for (double& value : array.values) {
    double time = rate * value;
    for (value = 0; (time += std::log(1 - random.uniform())) > 0;) ++value;
  }
  return array;
}

inline std::vector<double> uniform_values(std::size_t count, double low, double high) {
  detail::Random random(count, 4);
  std::vector<double> values(count);
  for (double& value : values) value = random.uniform(low, high);
  return values;
}

}  // namespace swarmfac::testing
