#pragma once

#include <cstddef>
#include <vector>

#include "swarmfac/tensor.hpp"

namespace swarmfac {

/// A matrix in C order.
struct Matrix {
  Matrix() = default;
  Matrix(std::size_t row_count, std::size_t col_count)
      : rows(row_count), cols(col_count), values(row_count * col_count) {}

  double& operator()(std::size_t row, std::size_t col) { return values[row * cols + col]; }
  double operator()(std::size_t row, std::size_t col) const { return values[row * cols + col]; }
  bool operator==(const Matrix&) const = default;

  std::size_t rows = 0;
  std::size_t cols = 0;
  std::vector<double> values;
};

/// The CP model X(i, j, ...) = sum over r of weights[r] * factors[0](i, r) * factors[1](j, r) ...
struct Model {
  [[nodiscard]] std::size_t rank() const { return weights.size(); }
  [[nodiscard]] std::size_t order() const { return factors.size(); }
  [[nodiscard]] Shape shape() const;
  bool operator==(const Model&) const = default;

  std::vector<double> weights;
  std::vector<Matrix> factors;
};

/// Throws InputError unless every factor has one column per weight and all values are finite.
void validate(const Model& model);

/// Moves all scale into the weights. A vanished component gets weight 0 and constant unit columns.
void normalise(Model& model);

/// Sets the weights to 1 and gives each component equal column norms in all modes.
void balance(Model& model);

/// The model whose component r is component order[r] of `model`.
Model select_components(const Model& model, const std::vector<std::size_t>& order);

/// The components' indices by descending weight.
std::vector<std::size_t> order_by_weight(const Model& model);

/// Entry (r, s) is the product over modes of the cosine between a's column r and b's column s.
Matrix congruence(const Model& a, const Model& b);

/// For each row, a column of its own, so that the chosen scores have the largest sum.
/// Needs rows <= cols.
std::vector<std::size_t> best_assignment(const Matrix& scores);

struct Matching {
  std::vector<std::size_t> partner;  ///< a's component r goes with b's component partner[r]
  double mean_congruence = 0;        ///< 1 if the components agree up to order and scale
};

/// Pairs the components of models of one shape. Needs a.rank() <= b.rank().
Matching match_components(const Model& a, const Model& b);

/// The model's tensor.
std::vector<double> reconstruct(const Model& model, Layout layout = Layout::c);

/// |X - model| / |X| over the observed entries.
double relative_error(const TensorView& tensor, const Model& model);

}  // namespace swarmfac
