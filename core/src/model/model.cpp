#include "swarmfac/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac {
namespace {

/// Scaled by the largest entry, so that squares neither overflow nor vanish.
double column_norm(const Matrix& factor, std::size_t col) {
  double largest = 0;
  for (std::size_t i = 0; i < factor.rows; ++i) {
    largest = std::max(largest, std::abs(factor(i, col)));
  }
  if (largest == 0) return 0;
  double sum = 0;
  for (std::size_t i = 0; i < factor.rows; ++i) {
    const double value = factor(i, col) / largest;
    sum += value * value;
  }
  return largest * std::sqrt(sum);
}

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v); });
}

Matrix unit_columns(Matrix factor) {
  for (std::size_t r = 0; r < factor.cols; ++r) {
    const double norm = column_norm(factor, r);
    for (std::size_t i = 0; norm > 0 && i < factor.rows; ++i) factor(i, r) /= norm;
  }
  return factor;
}

/// Writes the sub-tensor over modes[depth...], whose components have the weights partial[depth].
void expand(const std::vector<const Matrix*>& modes, std::size_t depth, Matrix& partial,
            double*& out) {
  const Matrix& factor = *modes[depth];
  for (std::size_t i = 0; i < factor.rows; ++i) {
    if (depth + 1 == modes.size()) {
      double sum = 0;
      for (std::size_t r = 0; r < factor.cols; ++r) sum += partial(depth, r) * factor(i, r);
      *out++ = sum;
      continue;
    }
    for (std::size_t r = 0; r < factor.cols; ++r) {
      partial(depth + 1, r) = partial(depth, r) * factor(i, r);
    }
    expand(modes, depth + 1, partial, out);
  }
}

}  // namespace

Shape Model::shape() const {
  Shape result;
  for (const Matrix& factor : factors) result.push_back(factor.rows);
  return result;
}

void validate(const Model& model) {
  if (model.rank() == 0 || model.order() == 0) throw InputError("the model is empty");
  if (!all_finite(model.weights)) throw InputError("the model has a weight that is not finite");
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    const Matrix& factor = model.factors[mode];
    if (factor.cols != model.rank() || factor.rows == 0 ||
        factor.values.size() != factor.rows * factor.cols) {
      throw InputError(fmt::format("factor {} is {} x {} with {} values, but there are {} weights",
                                   mode, factor.rows, factor.cols, factor.values.size(),
                                   model.rank()));
    }
    if (!all_finite(factor.values)) {
      throw InputError(fmt::format("factor {} has a value that is not finite", mode));
    }
  }
}

void normalise(Model& model) {
  for (Matrix& factor : model.factors) {
    const double constant = 1 / std::sqrt(static_cast<double>(factor.rows));
    for (std::size_t r = 0; r < model.rank(); ++r) {
      const double norm = column_norm(factor, r);
      model.weights[r] *= norm;
      for (std::size_t i = 0; i < factor.rows; ++i) {
        factor(i, r) = norm > 0 ? factor(i, r) / norm : constant;
      }
    }
  }
}

void balance(Model& model) {
  normalise(model);
  for (std::size_t r = 0; r < model.rank(); ++r) {
    const double weight = model.weights[r];
    const double share = std::pow(std::abs(weight), 1 / static_cast<double>(model.order()));
    for (std::size_t mode = 0; mode < model.order(); ++mode) {
      Matrix& factor = model.factors[mode];
      const double scale = mode == 0 ? std::copysign(share, weight) : share;
      for (std::size_t i = 0; i < factor.rows; ++i) factor(i, r) *= scale;
    }
    model.weights[r] = 1;
  }
}

Model select_components(const Model& model, const std::vector<std::size_t>& order) {
  Model result;
  for (const std::size_t r : order) result.weights.push_back(model.weights.at(r));
  for (const Matrix& factor : model.factors) {
    Matrix& chosen = result.factors.emplace_back(factor.rows, order.size());
    for (std::size_t i = 0; i < factor.rows; ++i) {
      for (std::size_t r = 0; r < order.size(); ++r) chosen(i, r) = factor(i, order[r]);
    }
  }
  return result;
}

std::vector<std::size_t> order_by_weight(const Model& model) {
  std::vector<std::size_t> order(model.rank());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t r, std::size_t s) {
    return model.weights[r] > model.weights[s];
  });
  return order;
}

Matrix congruence(const Model& a, const Model& b) {
  if (a.shape() != b.shape()) {
    throw InputError(fmt::format("the models differ in shape: {} and {}", to_string(a.shape()),
                                 to_string(b.shape())));
  }
  Matrix result(a.rank(), b.rank());
  std::fill(result.values.begin(), result.values.end(), 1.0);
  for (std::size_t mode = 0; mode < a.order(); ++mode) {
    const Matrix left = unit_columns(a.factors[mode]);
    const Matrix right = unit_columns(b.factors[mode]);
    Matrix cosines(a.rank(), b.rank());
    for (std::size_t i = 0; i < left.rows; ++i) {
      for (std::size_t r = 0; r < a.rank(); ++r) {
        for (std::size_t s = 0; s < b.rank(); ++s) cosines(r, s) += left(i, r) * right(i, s);
      }
    }
    for (std::size_t k = 0; k < result.values.size(); ++k) result.values[k] *= cosines.values[k];
  }
  return result;
}

Matching match_components(const Model& a, const Model& b) {
  const Matrix scores = congruence(a, b);
  Matching matching{best_assignment(scores), 0};
  for (std::size_t r = 0; r < a.rank(); ++r) {
    matching.mean_congruence += scores(r, matching.partner[r]) / static_cast<double>(a.rank());
  }
  return matching;
}

std::vector<double> reconstruct(const Model& model, Layout layout) {
  validate(model);
  const std::size_t count = entry_count(model.shape());
  require_memory(8 * static_cast<double>(count), "a dense " + to_string(model.shape()) + " tensor");
  std::vector<const Matrix*> modes;
  for (const Matrix& factor : model.factors) modes.push_back(&factor);
  if (layout == Layout::fortran) std::reverse(modes.begin(), modes.end());
  Matrix partial(model.order(), model.rank());
  std::copy(model.weights.begin(), model.weights.end(), partial.values.begin());
  std::vector<double> values(count);
  double* out = values.data();
  expand(modes, 0, partial, out);
  return values;
}

}  // namespace swarmfac
