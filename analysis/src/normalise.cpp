#include "swarmfac/analysis/normalise.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/src/fibers.hpp"
#include "analysis/src/measures.hpp"
#include "analysis/src/modes.hpp"
#include "analysis/src/warnings.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::analysis {
namespace {

/// A Euclidean norm that neither overflows nor underflows. It skips NaN.
class RunningNorm {
 public:
  void add(double value) {
    const double size = std::abs(value);
    if (size > largest_) {
      squares_ = 1 + squares_ * (largest_ / size) * (largest_ / size);
      largest_ = size;
    } else if (size > 0) {
      squares_ += (size / largest_) * (size / largest_);
    }
  }
  [[nodiscard]] double value() const { return largest_ * std::sqrt(squares_); }

 private:
  double largest_ = 0;
  double squares_ = 0;
};

/// A slice of zeros, which no scale would change, gets the largest norm.
std::vector<double> slice_norms(const TensorView& tensor, std::size_t mode) {
  std::vector<RunningNorm> sums(shape_of(tensor)[mode]);
  const bool along = mode == detail::walk_order(tensor).back();
  detail::for_each_fiber(tensor, [&](const detail::Fiber& fiber) {
    for (std::size_t k = 0; k < fiber.values.size(); ++k) {
      sums[along ? fiber.rows[k] : fiber.index[mode]].add(fiber.values[k]);
    }
  });
  std::vector<double> norms(sums.size());
  std::ranges::transform(sums, norms.begin(), &RunningNorm::value);
  const double largest = std::ranges::max(norms);
  std::ranges::replace(norms, 0.0, largest > 0 ? largest : 1);
  return norms;
}

DenseTensor divided(const DenseView& view, std::size_t mode, const std::vector<double>& norms) {
  const std::size_t count = entry_count(view.shape);
  require_memory(static_cast<double>(count) * static_cast<double>(size_of(view.type) + 8),
                 "the tensor with its normalised copy");
  const std::size_t run = view.strides()[mode];
  std::vector<double> values(count);
  for (std::size_t start = 0; start < count; start += run) {
    const double norm = norms[start / run % norms.size()];
    for (std::size_t k = start; k < start + run; ++k) values[k] = view.at(k) / norm;
  }
  return {std::move(values), view.shape, view.layout};
}

std::vector<double> divided(const SparseView& view, std::size_t mode,
                            const std::vector<double>& norms) {
  std::vector<double> values(view.values.begin(), view.values.end());
  for (std::size_t entry = 0; entry < values.size(); ++entry) {
    values[entry] /=
        norms[static_cast<std::size_t>(view.indices[entry * view.shape.size() + mode])];
  }
  return values;
}

bool is_confined(const Options& options, std::size_t mode) {
  const auto bounds = [&](const std::vector<double>& values) {
    const double bound = values.empty() ? 0 : values[values.size() == 1 ? 0 : mode];
    return bound > 0 && std::isfinite(bound);
  };
  return bounds(options.lower) || bounds(options.upper) ||
         detail::lists(options.simplex_rows, mode) || detail::lists(options.simplex_columns, mode);
}

/// The normalised mode takes up the scale. A fixed one passes it on to the others.
void require_free_scale(const Options& options, std::size_t mode, std::size_t order) {
  const bool is_fixed =
      detail::lists(options.fixed_modes, mode) ||
      (options.fixed_modes.empty() && !options.fixed_components.empty() && mode > 0);
  for (std::size_t other = 0; other < order; ++other) {
    if ((other != mode && !is_fixed) || !is_confined(options, other)) continue;
    throw InputError(fmt::format(
        "normalise is {}, and undoing it would break the bounds or sums of mode {}; use one or the "
        "other",
        mode, other));
  }
}

void require_free_rows(const Options& options, std::size_t mode) {
  if (options.entry_weights) {
    throw InputError(
        "normalise and the entries' weights or uncertainties would both say how much a slice "
        "counts; use one or the other");
  }
  for (const auto& [name, modes] : {std::pair{"unimodal_modes", &options.unimodal_modes},
                                    std::pair{"symmetric_modes", &options.symmetric_modes}}) {
    if (!detail::lists(*modes, mode)) continue;
    throw InputError(fmt::format(
        "normalise is {}, and undoing it would break {} in that mode; use one or the other", mode,
        name));
  }
}

/// Multiplies the rows of one factor by `norms`, and brings its columns back to unit length.
void scale_rows(Result& result, std::size_t mode, const std::vector<double>& norms) {
  Matrix& factor = result.model.factors[mode];
  for (std::size_t r = 0; r < factor.cols; ++r) {
    RunningNorm column;
    for (std::size_t i = 0; i < factor.rows; ++i) column.add(factor(i, r) *= norms[i]);
    const double length = column.value();
    if (length == 0) continue;
    for (std::size_t i = 0; i < factor.rows; ++i) factor(i, r) /= length;
    result.model.weights[r] *= length;
    result.summary.factor_scales(mode, r) *= length;
  }
}

void sort_by_weight(Result& result) {
  const std::vector<std::size_t> order = order_by_weight(result.model);
  result.model = select_components(result.model, order);
  Summary& summary = result.summary;
  const Matrix scales = summary.factor_scales;
  const std::vector<int> origins = summary.init_components;
  for (std::size_t r = 0; r < order.size(); ++r) {
    for (std::size_t n = 0; n < scales.rows; ++n) summary.factor_scales(n, r) = scales(n, order[r]);
    if (!origins.empty()) summary.init_components[r] = origins[order[r]];
  }
  detail::renumber_components(summary.warnings, order);
}

/// Values that a warning quotes are those of the scaled tensor.
void say_normalised(std::vector<std::string>& warnings) {
  for (std::string& text : warnings) {
    if (text.starts_with("The tensor has")) text.replace(0, 3, "The normalised");
  }
}

}  // namespace

Normalisation::Normalisation(const TensorView& tensor, std::optional<int> mode, Options options)
    : given_(tensor), options_(std::move(options)) {
  if (!mode) return;
  const Shape& shape = shape_of(tensor);
  Options ranked = options_;
  ranked.rank = std::max(ranked.rank, 1);  // a scan's options have none
  validate(ranked, shape);
  mode_ = detail::checked_mode("normalise", *mode, shape.size());
  require_free_scale(options_, mode_, shape.size());
  require_free_rows(options_, mode_);
  detail::require_valid(tensor);

  norms_ = slice_norms(tensor, mode_);
  std::visit([&](const auto& view) { scaled_ = divided(view, mode_, norms_); }, tensor);
  for (Model& start : options_.starts) {
    Matrix& factor = start.factors[mode_];
    if (factor.rows != norms_.size()) continue;  // it is there only for its fixed components
    for (std::size_t k = 0; k < factor.values.size(); ++k) {
      factor.values[k] /= norms_[k / factor.cols];
    }
  }
}

TensorView Normalisation::tensor() const {
  if (norms_.empty()) return given_;
  if (const auto* const dense = std::get_if<DenseTensor>(&scaled_)) return dense->view;
  SparseView sparse = std::get<SparseView>(given_);
  sparse.values = std::get<std::vector<double>>(scaled_);
  return sparse;
}

Result Normalisation::undo(Result result) const {
  if (norms_.empty()) return result;
  scale_rows(result, mode_, norms_);
  if (options_.sort_components) sort_by_weight(result);
  Summary& summary = result.summary;
  summary.normalised_mode = static_cast<int>(mode_);
  summary.normalised_error = summary.relative_error;
  summary.relative_error = relative_error(given_, result.model);
  summary.loss_value = loss_value(given_, result.model, options_.loss);
  say_normalised(summary.warnings);
  return result;
}

Scan Normalisation::undo(Scan scan) const {
  if (norms_.empty()) return scan;
  for (RankEvidence& row : scan.ranks) row.result = undo(std::move(row.result));
  say_normalised(scan.warnings);
  return scan;
}

}  // namespace swarmfac::analysis
