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

/// The weights of a single sample get its mode too.
std::optional<EntryWeights> as_samples(std::optional<EntryWeights> weights, const Shape& given,
                                       const Shape& shape) {
  if (weights && weights->values.shape == given) weights->values.shape = shape;
  return weights;
}

bool has_negative(const Matrix& factor) { return std::ranges::min(factor.values) < 0; }

/// The model with a single row of ones for `mode`, and with unit columns. Its weights are then the
/// size of a sample whose score is 1.
Model unit_sample(Model model, std::size_t mode) {
  model.factors[mode] = Matrix(1, model.rank());
  std::ranges::fill(model.factors[mode].values, 1.0);
  normalise(model);
  Matrix& other = model.factors[mode == 0 ? 1 : 0];
  for (std::size_t r = 0; r < model.rank(); ++r) {
    if (model.weights[r] >= 0) continue;
    model.weights[r] = -model.weights[r];
    for (std::size_t i = 0; i < other.rows; ++i) other(i, r) = -other(i, r);
  }
  return model;
}

/// What the fit knew of the shape of this mode's columns. Under three rows have none.
void inherit_shape(const Options& given, const Shape& shape, std::size_t mode, Options& options) {
  if (shape[mode] < 3) return;
  if (detail::lists(given.unimodal_modes, mode)) options.unimodal_modes = {static_cast<int>(mode)};
  if (given.smooth.empty()) return;
  if (given.smooth.size() != 1 && given.smooth.size() != shape.size()) {
    throw InputError("smooth needs one value, or one for each mode");
  }
  options.smooth.resize(shape.size());
  options.smooth[mode] = given.smooth[given.smooth.size() == 1 ? 0 : mode];
}

Options options_for(const Options& given, Model start, std::size_t mode, bool is_signed) {
  Options options;
  options.time_limit = given.time_limit;
  options.threads = given.threads;
  options.use_caller_arena = given.use_caller_arena;
  options.cancel = given.cancel;
  options.loss = given.loss;
  options.rank = static_cast<int>(start.rank());
  options.compression = Compression::off;
  options.sort_components = false;
  for (std::size_t other = 0; other < start.order(); ++other) {
    if (other != mode) options.fixed_modes.push_back(static_cast<int>(other));
    if (other == mode ? is_signed : has_negative(start.factors[other])) {
      options.free_modes.push_back(static_cast<int>(other));
    }
  }
  const Loss& loss = options.loss;
  if (!options.free_modes.empty() && !loss.is_squared()) {
    throw InputError(
        fmt::format("loss is {}, which needs a model without negative values", to_string(loss)));
  }
  inherit_shape(given, start.shape(), mode, options);
  // Where the problem is convex, one particle and one round suffice.
  if (options.unimodal_modes.empty() && loss.beta <= 1 && loss.alpha + loss.beta >= 1) {
    options.population = 1;
    options.rounds = 1;
  }
  options.starts = {std::move(start)};
  return options;
}

}  // namespace

Projection project(const TensorView& tensor, const Model& model, int mode, const Options& options) {
  validate(model);
  if (model.order() < 2) throw InputError("the model has one mode, and it needs at least 2");
  Projection projection;
  const std::size_t free = projection.mode = detail::checked_mode("mode", mode, model.order());
  const TensorView samples = as_samples(tensor, model, free);
  const std::size_t count = shape_of(samples)[free];

  const Model unit = unit_sample(model, free);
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
  const bool is_signed =
      detail::lists(options.free_modes, free) || has_negative(model.factors[free]);
  Options scoring = options_for(options, std::move(start), free, is_signed);
  scoring.entry_weights = as_samples(options.entry_weights, shape_of(tensor), shape_of(samples));
  const auto [fitted, summary] = fit(samples, scoring);

  projection.model = model;
  Matrix& scores = projection.model.factors[free] = Matrix(count, model.rank());
  for (std::size_t k = 0; k < live.size(); ++k) {
    const double scale = fitted.weights[k] / unit.weights[live[k]];
    for (std::size_t i = 0; i < count; ++i) scores(i, live[k]) = scale * fitted.factors[free](i, k);
  }
  projection.relative_error = summary.relative_error;
  projection.loss = options.loss;
  projection.loss_value = summary.loss_value;
  projection.samples = detail::slice_residuals(detail::whole_of(samples, scoring.entry_weights),
                                               projection.model, options.loss)[free];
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
