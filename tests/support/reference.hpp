#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include "core/src/runtime/random.hpp"
#include "swarmfac/model.hpp"

// Entry-by-entry arithmetic that shares no code with the solver, and the data to try it on.

namespace swarmfac::testing {

inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Uniform factors, of which the share `zeros` is set to 0, and unit weights.
inline Model random_model(const Shape& shape, std::size_t rank, std::uint64_t seed,
                          double zeros = 0) {
  detail::Random random(seed, 12345);
  Model model{std::vector<double>(rank, 1.0), {}};
  for (const std::size_t rows : shape) {
    for (double& value : model.factors.emplace_back(rows, rank).values) {
      value = random.uniform() < zeros ? 0 : random.uniform();
    }
  }
  return model;
}

/// Visits every index in the order of `layout`, with its position in memory.
inline void for_each_index(const Shape& shape, Layout layout,
                           const std::function<void(const Shape&, std::size_t)>& visit) {
  Shape index(shape.size());
  for (std::size_t offset = 0; offset < entry_count(shape); ++offset) {
    for (std::size_t step = 0, rest = offset; step < shape.size(); ++step) {
      const std::size_t mode = layout == Layout::c ? shape.size() - 1 - step : step;
      index[mode] = rest % shape[mode];
      rest /= shape[mode];
    }
    visit(index, offset);
  }
}

/// Component r at an index, without the factor of mode `skipped`.
inline double term(const Model& model, const Shape& index, std::size_t r,
                   std::size_t skipped = kMaxOrder) {
  double product = model.weights[r];
  for (std::size_t mode = 0; mode < index.size(); ++mode) {
    if (mode != skipped) product *= model.factors[mode](index[mode], r);
  }
  return product;
}

inline double entry(const Model& model, const Shape& index) {
  double sum = 0;
  for (std::size_t r = 0; r < model.rank(); ++r) sum += term(model, index, r);
  return sum;
}

/// A dense tensor that a test can change. NaN is missing.
struct Array {
  explicit Array(const Model& model, Layout order = Layout::c)
      : shape(model.shape()), layout(order) {
    for_each_index(shape, layout,
                   [&](const Shape& index, auto) { values.push_back(entry(model, index)); });
  }

  [[nodiscard]] DenseView view() const { return {values.data(), shape, layout}; }

  [[nodiscard]] double norm() const {
    double sum = 0;
    for (const double value : values) sum += std::isnan(value) ? 0 : value * value;
    return std::sqrt(sum);
  }

  /// Gaussian noise whose norm is about `level` times the tensor's.
  Array& add_noise(double level, std::uint64_t seed = 1) {
    detail::Random random(seed, 1);
    const double deviation = level * norm() / std::sqrt(values.size());
    for (double& value : values) value += deviation * random.normal();
    return *this;
  }

  Array& overwrite(double share, double with, std::uint64_t seed = 1) {
    detail::Random random(seed, 2);
    for (double& value : values) value = random.uniform() < share ? with : value;
    return *this;
  }

  [[nodiscard]] SparseTensor nonzeros() const {
    SparseTensor sparse{shape, {}, {}};
    for_each_observed([&](const Shape& index, double value) {
      if (value == 0) return;
      sparse.indices.insert(sparse.indices.end(), index.begin(), index.end());
      sparse.values.push_back(value);
    });
    return sparse;
  }

  void for_each_observed(const std::function<void(const Shape&, double)>& visit) const {
    for_each_index(shape, layout, [&](const Shape& index, std::size_t offset) {
      if (!std::isnan(values[offset])) visit(index, values[offset]);
    });
  }

  /// |X - model| / |X|
  [[nodiscard]] double error_of(const Model& model) const {
    double sum = 0;
    for_each_observed(
        [&](const Shape& index, double value) { sum += std::pow(value - entry(model, index), 2); });
    return std::sqrt(sum) / norm();
  }

  /// The gradient of |X - model|^2 / 2 in one factor.
  [[nodiscard]] Matrix gradient(const Model& model, std::size_t mode) const {
    Matrix result(shape[mode], model.rank());
    for_each_observed([&](const Shape& index, double value) {
      const double residual = entry(model, index) - value;
      for (std::size_t r = 0; r < model.rank(); ++r) {
        result(index[mode], r) += residual * term(model, index, r, mode);
      }
    });
    return result;
  }

  /// |min(A, G)| / |A| for the data at unit norm and the model balanced.
  [[nodiscard]] double kkt_of(Model model) const {
    Array unit = *this;
    const double scale = norm();
    for (double& value : unit.values) value /= scale;
    for (double& weight : model.weights) weight /= scale;
    balance(model);
    double residual = 0;
    double size = 0;
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      const Matrix slopes = unit.gradient(model, mode);
      for (std::size_t k = 0; k < slopes.values.size(); ++k) {
        const double value = model.factors[mode].values[k];
        residual += std::pow(std::min(value, slopes.values[k]), 2);
        size += value * value;
      }
    }
    return std::sqrt(residual / size);
  }

  Shape shape;
  Layout layout;
  std::vector<double> values;
};

}  // namespace swarmfac::testing
