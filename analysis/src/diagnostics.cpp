#include "swarmfac/analysis/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/src/fibers.hpp"
#include "analysis/src/losses.hpp"
#include "analysis/src/measures.hpp"
#include "analysis/src/pseudo_inverse.hpp"

namespace swarmfac::analysis {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// Sums of squares over some entries, and their number.
struct Sums {
  void add(const Sums& other) {
    data += other.data;
    residual += other.residual;
    fitted += other.fitted;
    count += other.count;
  }

  double data = 0;
  double residual = 0;
  double fitted = 0;
  double count = 0;
};

/// The size that keeps all squares in range. The model has unit columns.
double unit_of(const TensorView& tensor, const Model& model) {
  double largest = 0;
  const auto cover = [&](const std::vector<double>& values) {
    for (const double value : values) largest = std::max(largest, std::abs(value));  // skips NaN
  };
  cover(model.weights);
  detail::for_each_fiber(tensor, [&](const detail::Fiber& fiber) { cover(fiber.values); });
  return largest > 0 ? largest : 1;
}

std::vector<std::vector<Sums>> sum_stored(const TensorView& tensor, const Model& model,
                                          double unit) {
  std::vector<std::vector<Sums>> sums;
  for (const Matrix& factor : model.factors) sums.emplace_back(factor.rows);
  const std::size_t last = detail::walk_order(tensor).back();
  detail::FiberModel fiber_model(tensor, model);
  detail::for_each_fiber(tensor, [&](const detail::Fiber& fiber) {
    const std::span<const double> fitted = fiber_model.along(fiber);
    Sums total;
    for (std::size_t k = 0; k < fitted.size(); ++k) {
      if (std::isnan(fiber.values[k])) continue;
      const double value = fiber.values[k] / unit;
      const double residual = value - fitted[k];
      const Sums entry{value * value, residual * residual, fitted[k] * fitted[k], 1};
      sums[last][fiber.rows[k]].add(entry);
      total.add(entry);
    }
    for (std::size_t mode = 0; mode < sums.size(); ++mode) {
      if (mode != last) sums[mode][fiber.index[mode]].add(total);
    }
  });
  return sums;
}

/// A sparse tensor's absent entries leave the model's own squares: those over a whole slice, less
/// those at the stored entries.
void add_absent(const Model& model, std::size_t mode, std::vector<Sums>& sums) {
  const std::vector<double> squares = detail::slice_squares(model, mode);
  const double size = detail::slice_size(model.shape(), mode);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i].residual += std::max(0.0, squares[i] - sums[i].fitted);
    sums[i].count = size;
  }
}

}  // namespace

void detail::require_valid(const TensorView& tensor) {
  Model ones{{1}, {}};
  for (const std::size_t length : shape_of(tensor)) {
    std::ranges::fill(ones.factors.emplace_back(length, 1).values, 1.0);
  }
  relative_error(tensor, ones);
}

double detail::observed_share(const TensorView& tensor) {
  if (has_absent_zeros(tensor)) return 1;
  double share = 0;
  for_each_fiber(tensor, [&](const Fiber& fiber) {
    for (const double value : fiber.values) share += std::isnan(value) ? 0 : 1;
  });
  for (const std::size_t length : shape_of(tensor)) share /= static_cast<double>(length);
  return share;
}

std::vector<Slices> detail::slice_residuals(const Part& part, Model model, const Loss& loss) {
  const TensorView& tensor = part.tensor;
  MeanLosses losses = mean_losses(part, model, loss);
  normalise(model);
  const double unit = unit_of(tensor, model);
  for (double& weight : model.weights) weight /= unit;
  std::vector<std::vector<Sums>> sums = sum_stored(tensor, model, unit);
  std::vector<Slices> modes(model.order());
  for (std::size_t mode = 0; mode < modes.size(); ++mode) {
    if (has_absent_zeros(tensor)) add_absent(model, mode, sums[mode]);
    modes[mode].loss = std::move(losses.slices[mode]);
    for (const Sums& slice : sums[mode]) {
      modes[mode].residual.push_back(
          slice.count > 0 ? unit * std::sqrt(slice.residual / slice.count) : kNaN);
      modes[mode].relative_error.push_back(slice.data > 0 ? std::sqrt(slice.residual / slice.data)
                                                          : kNaN);
    }
  }
  return modes;
}

std::optional<double> core_consistency(const TensorView& tensor, const Model& model) {
  relative_error(tensor, model);  // checks both, and that they belong together
  return detail::core_consistency(tensor, model);
}

Diagnostics diagnose(const TensorView& tensor, const Model& model) {
  return diagnose(tensor, model, Loss::squared());
}

Diagnostics diagnose(const TensorView& tensor, const Model& model, const Loss& loss,
                     const std::optional<EntryWeights>& weights) {
  Diagnostics diagnostics;
  diagnostics.loss = loss;
  diagnostics.loss_value = loss_value(tensor, model, loss, weights);  // checks them all
  const detail::Part whole = detail::whole_of(tensor, weights);
  diagnostics.relative_error = relative_error(whole.tensor, model);
  diagnostics.modes = detail::slice_residuals(whole, model, loss);
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    diagnostics.modes[mode].leverage = detail::leverage(model.factors[mode], model.factors[mode]);
  }
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  if (!loss.is_squared() && std::ranges::count(diagnostics.modes[0].loss, kInfinity) > 0) {
    diagnostics.loss_value = kInfinity;
    diagnostics.warnings.emplace_back(
        "The loss is infinite, since the model is negative somewhere, or 0 where the data is not.");
  }
  if (!loss.is_squared() || weights) {
    diagnostics.warnings.emplace_back(
        "Core consistency rests on plain least squares, so it does not apply under another loss or "
        "with weights.");
    return diagnostics;
  }
  diagnostics.core_consistency = detail::core_consistency(tensor, model);
  if (const double share = detail::observed_share(tensor); share < 0.5) {
    diagnostics.warnings.push_back(fmt::format(
        "Only {:.3g}% of the entries are observed. Core consistency takes the others from the "
        "model, so {}.",
        100 * share, diagnostics.core_consistency ? "it flatters the model" : "it does not apply"));
  }
  return diagnostics;
}

}  // namespace swarmfac::analysis
