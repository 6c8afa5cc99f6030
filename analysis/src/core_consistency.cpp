#include <algorithm>
#include <cmath>

#include "analysis/src/fibers.hpp"
#include "analysis/src/measures.hpp"
#include "analysis/src/pseudo_inverse.hpp"

namespace swarmfac::analysis::detail {
namespace {

constexpr double kLargestCore = 1 << 24;

/// Multiplies a tensor by a matrix in every mode, in one pass over its fibers. sums_[level] holds
/// the product over the modes from `level` on, for the present indices of the modes before it.
class CoreBuilder {
 public:
  CoreBuilder(std::vector<std::size_t> modes, std::vector<Matrix> matrices)
      : modes_(std::move(modes)), matrices_(std::move(matrices)), sums_(modes_.size()) {
    std::size_t size = 1;
    for (std::size_t level = modes_.size(); level-- > 0;) {
      sums_[level].resize(size *= matrices_.front().cols);
    }
  }

  void add(const Fiber& fiber, std::span<const double> values) {
    if (!index_.empty()) {
      const auto differs = [&](std::size_t mode) { return index_[mode] != fiber.index[mode]; };
      close_levels_after(
          static_cast<std::size_t>(std::ranges::find_if(modes_, differs) - modes_.begin()));
    }
    index_ = fiber.index;
    const Matrix& matrix = matrices_[modes_.back()];
    std::vector<double>& sum = sums_.back();
    for (std::size_t k = 0; k < values.size(); ++k) {
      for (std::size_t r = 0; r < sum.size(); ++r) sum[r] += values[k] * matrix(fiber.rows[k], r);
    }
  }

  std::vector<double> finish() {
    if (!index_.empty()) close_levels_after(0);
    return std::move(sums_.front());
  }

 private:
  void close_levels_after(std::size_t kept) {
    for (std::size_t level = modes_.size() - 1; level > kept; --level) {
      const std::size_t mode = modes_[level - 1];
      std::vector<double>& inner = sums_[level];
      for (std::size_t r = 0; r < matrices_[mode].cols; ++r) {
        const double scale = matrices_[mode](index_[mode], r);
        double* const outer = sums_[level - 1].data() + r * inner.size();
        for (std::size_t k = 0; k < inner.size(); ++k) outer[k] += scale * inner[k];
      }
      std::ranges::fill(inner, 0.0);
    }
  }

  std::vector<std::size_t> modes_;
  std::vector<Matrix> matrices_;
  std::vector<std::vector<double>> sums_;
  Shape index_;
};

void move_weights_into_first_mode(Model& model) {
  Matrix& first = model.factors.front();
  for (std::size_t i = 0; i < first.rows; ++i) {
    for (std::size_t r = 0; r < first.cols; ++r) first(i, r) *= model.weights[r];
  }
  std::ranges::fill(model.weights, 1.0);
}

}  // namespace

std::optional<double> core_consistency(const TensorView& tensor, Model model) {
  const auto rank = static_cast<double>(model.rank());
  if (std::pow(rank, model.order()) > kLargestCore) return std::nullopt;
  move_weights_into_first_mode(model);
  std::vector<Matrix> inverses(model.order());
  std::ranges::transform(model.factors, inverses.begin(), transposed_pseudo_inverse);

  CoreBuilder builder(walk_order(tensor), std::move(inverses));
  FiberModel fitted(tensor, model);
  const auto is_gap = [](double value) { return std::isnan(value); };
  std::vector<double> filled;
  for_each_fiber(tensor, [&](const Fiber& fiber) {
    if (std::ranges::none_of(fiber.values, is_gap)) return builder.add(fiber, fiber.values);
    const std::span<const double> guesses = fitted.along(fiber);
    filled = fiber.values;
    for (std::size_t k = 0; k < filled.size(); ++k) {
      if (is_gap(filled[k])) filled[k] = guesses[k];
    }
    builder.add(fiber, filled);
  });

  std::vector<double> core = builder.finish();
  const std::size_t diagonal_step = (core.size() - 1) / std::max<std::size_t>(model.rank() - 1, 1);
  for (std::size_t r = 0; r < model.rank(); ++r) core[r * diagonal_step] -= 1;
  double misfit = 0;
  for (const double entry : core) misfit += entry * entry;
  return 100 * (1 - misfit / rank);
}

}  // namespace swarmfac::analysis::detail
