#include "analysis/src/losses.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/src/fibers.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::analysis::detail {
namespace {

constexpr double kLeastShare = 1e-3;

struct LossSum {
  void add(const LossSum& other) {
    loss += other.loss;
    as_zeros += other.as_zeros;
    count += other.count;
  }
  [[nodiscard]] double mean() const {
    return count > 0 ? loss / count : std::numeric_limits<double>::quiet_NaN();
  }

  double loss = 0;
  double as_zeros = 0;  ///< the loss if the same entries were 0
  double count = 0;
};

/// The sum of the model over each slice of `mode`.
std::vector<double> slice_sums(const Model& model, std::size_t mode) {
  std::vector<double> masses = model.weights;
  for (std::size_t other = 0; other < model.order(); ++other) {
    if (other == mode) continue;
    const Matrix& factor = model.factors[other];
    for (std::size_t r = 0; r < factor.cols; ++r) {
      double sum = 0;
      for (std::size_t i = 0; i < factor.rows; ++i) sum += factor(i, r);
      masses[r] *= sum;
    }
  }
  const Matrix& factor = model.factors[mode];
  std::vector<double> sums(factor.rows);
  for (std::size_t i = 0; i < factor.rows; ++i) {
    for (std::size_t r = 0; r < factor.cols; ++r) sums[i] += masses[r] * factor(i, r);
  }
  return sums;
}

/// f(0, m) is f(0, 1) m^degree, whose sum over a slice the factors give for degrees 1 and 2.
void add_zeros(const Model& model, const Loss& loss, std::size_t mode, std::vector<LossSum>& sums) {
  const std::vector<double> powers =
      loss.alpha + loss.beta == 1 ? slice_sums(model, mode) : slice_squares(model, mode);
  const double size = slice_size(model.shape(), mode);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i].loss += std::max(0.0, loss(0, 1) * powers[i] - sums[i].as_zeros);
    sums[i].count = size;
  }
}

Part with_zeros_stored(const SparseView& view) {
  const std::size_t count = entry_count(view.shape);
  require_memory(8 * static_cast<double>(count), "this loss at every entry of the tensor");
  std::vector<double> values(count);
  auto index = view.indices.begin();
  for (const double value : view.values) {
    std::size_t at = 0;
    for (const std::size_t rows : view.shape) at = at * rows + static_cast<std::size_t>(*index++);
    values[at] += value;
  }
  Part dense;
  dense.tensor = DenseView(dense.keep(std::move(values)).data(), view.shape);
  return dense;
}

}  // namespace

double slice_size(const Shape& shape, std::size_t mode) {
  double size = 1;
  for (std::size_t other = 0; other < shape.size(); ++other) {
    if (other != mode) size *= static_cast<double>(shape[other]);
  }
  return size;
}

std::vector<double> slice_squares(const Model& model, std::size_t mode) {
  Model others = model;
  others.factors.erase(others.factors.begin() + static_cast<std::ptrdiff_t>(mode));
  const Matrix grams = congruence(others, others);
  const Matrix& factor = model.factors[mode];
  std::vector<double> sums(factor.rows);
  for (std::size_t i = 0; i < factor.rows; ++i) {
    for (std::size_t r = 0; r < model.rank(); ++r) {
      for (std::size_t s = 0; s < model.rank(); ++s) {
        sums[i] += model.weights[r] * factor(i, r) * grams(r, s) * model.weights[s] * factor(i, s);
      }
    }
  }
  return sums;
}

MeanLosses mean_losses(const Part& given, Model model, const Loss& loss,
                       std::optional<double> typical) {
  const double degree = loss.alpha + loss.beta;
  const Part part = has_absent_zeros(given.tensor) && degree != 1 && degree != 2
                        ? with_zeros_stored(std::get<SparseView>(given.tensor))
                        : given;
  const bool has_zeros = has_absent_zeros(part.tensor);
  normalise(model);
  std::vector<std::vector<LossSum>> sums;
  for (const Matrix& factor : model.factors) sums.emplace_back(factor.rows);
  const std::size_t last = walk_order(part.tensor).back();
  FiberModel fiber_model(part.tensor, model);
  for_each_fiber(part.tensor, [&](const Fiber& fiber) {
    const std::span<const double> fitted = fiber_model.along(fiber);
    LossSum total;
    for (std::size_t k = 0; k < fitted.size(); ++k) {
      const double x = fiber.values[k];
      if (std::isnan(x)) continue;
      const double m =
          typical ? std::max(fitted[k], kLeastShare * std::min(x, *typical)) : fitted[k];
      const double weight = part.weights.empty() ? 1 : part.weights[fiber.positions[k]];
      const LossSum entry{weight * loss(x, m), has_zeros ? loss(0, fitted[k]) : 0, 1};
      sums[last][fiber.rows[k]].add(entry);
      total.add(entry);
    }
    for (std::size_t mode = 0; mode < sums.size(); ++mode) {
      if (mode != last) sums[mode][fiber.index[mode]].add(total);
    }
  });

  MeanLosses means;
  for (std::size_t mode = 0; mode < sums.size(); ++mode) {
    if (has_zeros) add_zeros(model, loss, mode, sums[mode]);
    std::ranges::transform(sums[mode], std::back_inserter(means.slices.emplace_back()),
                           &LossSum::mean);
  }
  LossSum whole;
  for (const LossSum& slice : sums.front()) whole.add(slice);
  means.whole = whole.mean();
  return means;
}

}  // namespace swarmfac::analysis::detail
