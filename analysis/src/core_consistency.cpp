#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "analysis/src/fibers.hpp"
#include "analysis/src/measures.hpp"
#include "analysis/src/pseudo_inverse.hpp"

namespace swarmfac::analysis::detail {
namespace {

constexpr double kLargestCore = 1 << 24;
/// With less, the filled tensor is little else than the model, and any model would score near 100.
constexpr double kLeastObserved = 0.1;

/// Multiplies a tensor by a matrix in every mode, in one pass over its fibers. sums_[level] holds
/// the product over the modes from `level` on, for the present indices of the modes before it.
class CoreBuilder {
 public:
  CoreBuilder(std::vector<std::size_t> modes, std::vector<Matrix> matrices)
      : modes_(std::move(modes)), matrices_(std::move(matrices)), sums_(modes_.size()) {
    std::size_t size = 1;
    for (std::size_t level = modes_.size(); level-- > 0;) {
      sums_[level].resize(size *= matrices_[modes_[level]].cols);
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

/// The model without its modes of length 1, and with its weights in the first mode that remains.
Model squeezed(Model model) {
  std::vector<Matrix> kept;
  for (Matrix& factor : model.factors) {
    if (factor.rows > 1) {
      kept.push_back(std::move(factor));
      continue;
    }
    for (std::size_t r = 0; r < factor.cols; ++r) model.weights[r] *= factor(0, r);
  }
  for (std::size_t k = 0; !kept.empty() && k < kept.front().values.size(); ++k) {
    kept.front().values[k] *= model.weights[k % model.rank()];
  }
  return {std::vector<double>(model.rank(), 1.0), std::move(kept)};
}

/// The least-squares core of the model's own tensor, whose factors are A^+ A.
std::vector<double> core_of_model(Model model, const std::vector<Matrix>& inverses) {
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    const Matrix factor = std::exchange(model.factors[mode], Matrix(model.rank(), model.rank()));
    for (std::size_t i = 0; i < factor.rows; ++i) {
      for (std::size_t r = 0; r < factor.cols; ++r) {
        for (std::size_t s = 0; s < factor.cols; ++s) {
          model.factors[mode](r, s) += inverses[mode](i, r) * factor(i, s);
        }
      }
    }
  }
  return reconstruct(model);
}

/// The tensor's core, or with `of_residual` that of its observed residuals. It has the order of
/// walk_order(). `inverses` has a matrix for each mode longer than 1.
std::vector<double> core_of_data(const TensorView& tensor, const Model& model,
                                 const std::vector<Matrix>& inverses, bool of_residual) {
  Matrix one(1, 1);
  one(0, 0) = 1;
  std::vector<Matrix> matrices;
  auto next = inverses.begin();
  for (const std::size_t length : shape_of(tensor)) matrices.push_back(length > 1 ? *next++ : one);

  CoreBuilder builder(walk_order(tensor), std::move(matrices));
  FiberModel fitted(tensor, model);
  const auto is_gap = [](double value) { return std::isnan(value); };
  std::vector<double> values;
  for_each_fiber(tensor, [&](const Fiber& fiber) {
    values = fiber.values;
    if (of_residual || std::ranges::any_of(values, is_gap)) {
      const std::span<const double> guesses = fitted.along(fiber);
      for (std::size_t k = 0; k < values.size(); ++k) {
        if (is_gap(values[k])) values[k] = guesses[k];
        if (of_residual) values[k] -= guesses[k];
      }
    }
    builder.add(fiber, values);
  });
  return builder.finish();
}

}  // namespace

std::optional<double> core_consistency(const TensorView& tensor, const Model& model) {
  const Model lean = squeezed(model);
  const auto rank = static_cast<double>(model.rank());
  if (lean.order() == 0 || std::pow(rank, lean.order()) > kLargestCore ||
      observed_share(tensor) < kLeastObserved) {
    return std::nullopt;
  }
  std::vector<Matrix> inverses(lean.order());
  std::ranges::transform(lean.factors, inverses.begin(), transposed_pseudo_inverse);

  // No fiber holds a sparse tensor's gaps, but the filled tensor is the model plus the residuals.
  const bool unlisted_gaps =
      std::holds_alternative<SparseView>(tensor) && !has_absent_zeros(tensor);
  std::vector<double> core = core_of_data(tensor, model, inverses, unlisted_gaps);
  if (unlisted_gaps) {
    std::ranges::transform(core, core_of_model(lean, inverses), core.begin(), std::plus());
  }
  const std::size_t diagonal_step = (core.size() - 1) / std::max<std::size_t>(model.rank() - 1, 1);
  for (std::size_t r = 0; r < model.rank(); ++r) core[r * diagonal_step] -= 1;
  double misfit = 0;
  for (const double entry : core) misfit += entry * entry;
  return 100 * (1 - misfit / rank);
}

}  // namespace swarmfac::analysis::detail
