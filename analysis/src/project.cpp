#include "swarmfac/analysis/project.hpp"

#include <algorithm>

#include "analysis/src/measures.hpp"
#include "analysis/src/modes.hpp"
#include "analysis/src/pseudo_inverse.hpp"
#include "analysis/src/warnings.hpp"

namespace swarmfac::analysis {
namespace {

/// The tensor with the model's order, and its lengths in all modes but `mode`.
TensorView as_samples(TensorView tensor, const Model& model, std::size_t mode) {
  const Shape given = shape_of(tensor);
  auto* const dense = std::get_if<DenseView>(&tensor);
  if (dense != nullptr && given.size() + 1 == model.order()) {
    dense->shape.insert(dense->shape.begin() + static_cast<std::ptrdiff_t>(mode), 1);
  }
  Shape shape = shape_of(tensor);
  if (shape.size() == model.order()) shape[mode] = model.factors[mode].rows;
  if (shape != model.shape()) {
    throw InputError(fmt::format("the data is {} and the model {}, but only mode {} may differ",
                                 to_string(given), to_string(model.shape()), mode));
  }
  return tensor;
}

void require_nonnegative(const Model& model) {
  const auto has_negative = [](const std::vector<double>& values) {
    return std::ranges::min(values) < 0;
  };
  if (has_negative(model.weights) ||
      std::ranges::any_of(model.factors, has_negative, &Matrix::values)) {
    throw InputError("the model has negative values; only a nonnegative one can score samples");
  }
}

/// The problem is convex, so one particle and one round suffice.
Options options_for(const Options& given, Model start, std::size_t mode) {
  Options options;
  options.time_limit = given.time_limit;
  options.threads = given.threads;
  options.use_caller_arena = given.use_caller_arena;
  options.cancel = given.cancel;
  options.rank = static_cast<int>(start.rank());
  options.population = 1;
  options.rounds = 1;
  options.compression = Compression::off;
  options.sort_components = false;
  for (std::size_t other = 0; other < start.order(); ++other) {
    if (other != mode) options.fixed_modes.push_back(static_cast<int>(other));
  }
  options.starts = {std::move(start)};
  return options;
}

}  // namespace

Projection project(const TensorView& tensor, const Model& model, int mode, const Options& options) {
  validate(model);
  require_nonnegative(model);
  Projection projection;
  const std::size_t free = projection.mode = detail::checked_mode("mode", mode, model.order());
  const TensorView samples = as_samples(tensor, model, free);
  const std::size_t count = shape_of(samples)[free];

  // With a single row of ones, the weights become the size of a sample whose score is 1.
  Model unit = model;
  unit.factors[free] = Matrix(1, model.rank());
  std::ranges::fill(unit.factors[free].values, 1.0);
  normalise(unit);
  std::vector<std::size_t> live;
  for (std::size_t r = 0; r < model.rank(); ++r) {
    if (unit.weights[r] > 0) live.push_back(r);
  }
  if (live.empty()) throw InputError("the model is zero, so it cannot score samples");
  Model start = select_components(unit, live);
  Options sized;
  sized.rank = static_cast<int>(live.size());
  validate(sized, shape_of(samples));
  start.factors[free] = Matrix(count, live.size());
  std::ranges::fill(start.factors[free].values, 1 / static_cast<double>(count));
  const auto [fitted, summary] = fit(samples, options_for(options, std::move(start), free));

  projection.model = model;
  Matrix& scores = projection.model.factors[free] = Matrix(count, model.rank());
  for (std::size_t k = 0; k < live.size(); ++k) {
    const double scale = fitted.weights[k] / unit.weights[live[k]];
    for (std::size_t i = 0; i < count; ++i) scores(i, live[k]) = scale * fitted.factors[free](i, k);
  }
  projection.relative_error = summary.relative_error;
  projection.samples = detail::slice_residuals(samples, projection.model)[free];
  projection.samples.leverage = detail::leverage(scores, model.factors[free]);
  projection.complete = summary.stop_reason != StopReason::time_limit &&
                        summary.stop_reason != StopReason::interrupted;
  projection.warnings = detail::about_the_data(summary.warnings);
  if (!projection.complete) {
    projection.warnings.emplace_back("The work was stopped early, so the scores are not final.");
  }
  return projection;
}

}  // namespace swarmfac::analysis
