#include "core/src/data/weighted/weighted_data.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/weighted/row_scaled.hpp"
#include "core/src/data/weighted/weight_spread.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::detail {
namespace {

/// Rows whose mean weights are within this ratio need no scales.
constexpr double kAlikeRows = 1.3;
/// Beyond it, the lightest rows would be lost in the rounding of the others.
constexpr double kWidestRows = 1e8;
/// Weights whose fibres spread more than this get each row's exact P.
constexpr double kMostSpread = 0.4;
/// Weights that follow the signal make some directions stiffer than their mean says, by about this
/// many times their spread.
constexpr double kStiffening = 2.5;

/// Divides the weights by their rows' means, in the modes where those differ, and keeps the roots
/// of what they were divided by in `scales`. False if the rows differ too much.
bool take_out_rows(const DenseView& view, const Survey& found, std::vector<double>& weights,
                   RowScales& scales) {
  // One mode's division changes the means of the others, so each has two turns.
  for (std::size_t turn = 0; turn < 2 * scales.size(); ++turn) {
    const std::size_t mode = turn % scales.size();
    if (turn == scales.size() && std::ranges::all_of(scales, &std::vector<double>::empty)) break;
    const Axis axis(view, mode);
    std::vector<double> means = sum_by_row(weights.data(), axis);
    for (std::size_t row = 0; found.missing > 0 && row < axis.rows; ++row)
      means[row] /=
          static_cast<double>(std::max<std::size_t>(1, found.coverage.row_counts[mode][row]));
    const double most = std::ranges::max(means);
    std::ranges::replace(means, 0.0, most);
    const double least = std::ranges::min(means);
    if (most > kWidestRows * least) return false;
    if (most <= kAlikeRows * least) continue;
    const double typical = std::reduce(means.begin(), means.end()) / static_cast<double>(axis.rows);
    scales[mode].resize(axis.rows, 1);
    for (std::size_t row = 0; row < axis.rows; ++row) {
      scales[mode][row] *= std::sqrt(means[row] / typical);
      means[row] = typical / means[row];
    }
    multiply_by_row(weights.data(), axis, means);
  }
  return true;
}

void put_back_rows(const DenseView& view, RowScales scales, std::vector<double>& weights) {
  for (std::size_t mode = 0; mode < scales.size(); ++mode) {
    for (double& scale : scales[mode]) scale *= scale;
    if (!scales[mode].empty()) multiply_by_row(weights.data(), Axis(view, mode), scales[mode]);
  }
}

DenseTensor scaled_copy(const DenseView& view, const RowScales& scales) {
  require_memory(8 * static_cast<double>(entry_count(view.shape)),
                 "the weights of a " + to_string(view.shape) + " tensor");
  std::vector<double> values = large_vector(entry_count(view.shape));
  visit_scalars(view.type, view.data,
                [&](const auto* data) { std::copy_n(data, values.size(), values.begin()); });
  for (std::size_t mode = 0; mode < scales.size(); ++mode) {
    if (!scales[mode].empty()) multiply_by_row(values.data(), Axis(view, mode), scales[mode]);
  }
  DenseTensor copy(std::move(values), view.shape, view.layout);
  copy.view.observed = view.observed;
  return copy;
}

/// The weights are all `weight`, or 0 in gaps that the tensor has too.
WeightedData without_weights(const DenseTensor& scaled, RowScales scales, double weight,
                             double norm, const Crew& crew) {
  Survey inner = survey(scaled.view, crew);
  for (double& scale : *std::ranges::find_if_not(scales, &std::vector<double>::empty))
    scale *= norm / inner.norm;
  return {with_scaled_rows(std::move(inner.data), std::move(scales)),
          weight * std::pow(inner.norm / norm, 2), scaled.storage};
}

/// That of a mask with the weights' ratio of mean to variance.
Census census_of(const DenseView& view, double effective_count, bool is_scattered) {
  const std::size_t entries = entry_count(view.shape);
  return {
      .entries = entries,
      .missing = entries - std::min(entries, static_cast<std::size_t>(std::ceil(effective_count))),
      .in_empty_fibres = Shape(view.shape.size()),
      .are_scattered = is_scattered,
      .coverage = {}};
}

/// `mask` is yet to be divided by the energy.
WeightedData with_soft_mask(const DenseView& view, double norm, const Census& census,
                            SoftMask mask) {
  double energy = 0;
  visit_scalars(view.type, view.data, [&](const auto* data) {
    energy = std::transform_reduce(mask.weights.begin(), mask.weights.end(), data, 0.0, std::plus(),
                                   [scale = 1 / norm](double weight, double value) {
                                     return weight > 0 ? weight * std::pow(scale * value, 2) : 0;
                                   });
  });
  for (double& weight : mask.weights) weight *= 1 / energy;
  mask.level /= energy;
  const auto make = census.are_scattered ? make_scattered_data : make_softly_masked_data;
  return {make(view, 1 / norm, census, std::move(mask)), energy};
}

/// The sum of some weights, and their mean when each counts by itself.
struct Moments {
  explicit Moments(const std::vector<double>& weights)
      : sum(std::reduce(weights.begin(), weights.end())),
        level(std::transform_reduce(weights.begin(), weights.end(), weights.begin(), 0.0) / sum) {}

  [[nodiscard]] double effective_count() const { return sum / level; }

  double sum;
  double level;
};

struct Likeness {
  Census census;
  double spread;
};

/// Whether the weights vary as scattered gaps do, everywhere or beside one mode's empty fibres.
/// They are left as they were.
std::optional<Likeness> liken_to_gaps(const DenseView& view, std::vector<double>& weights,
                                      const Moments& moments) {
  if (!has_rich_rows(moments.effective_count(), view.shape)) return std::nullopt;
  const auto entries = static_cast<double>(weights.size());
  const auto spread_of = [&](double mean) {
    return weight_spread(view, weights, mean, mean * (moments.level - mean));
  };
  if (const double spread = spread_of(moments.sum / entries); spread <= kMostSpread)
    return Likeness{census_of(view, moments.effective_count(), true), spread};
  const WeightlessFibres empty(view, weights);
  if (empty.entries() == 0) return std::nullopt;
  const double others = entries - static_cast<double>(empty.entries());
  // At the others' mean, the empty fibres only dilute their variance.
  empty.fill(weights, moments.sum / others);
  const double spread = spread_of(moments.sum / others) * std::sqrt(entries / others);
  empty.fill(weights, 0);
  if (spread > kMostSpread) return std::nullopt;
  Census census = census_of(view, std::min(moments.effective_count(), others - 1), false);
  census.in_empty_fibres[empty.mode()] = empty.entries();
  census.like_further_empty_fibres.resize(view.shape.size());
  census.diffuse_beside = {empty.mode()};
  return Likeness{std::move(census), spread};
}

/// `rest` is what the scales leave of the weights. It is taken, unless this returns none.
std::optional<WeightedData> with_even_rest(const DenseView& view, double norm,
                                           const RowScales& scales, std::vector<double>& rest,
                                           const Crew& crew) {
  const bool is_scaled = !std::ranges::all_of(scales, &std::vector<double>::empty);
  const Moments moments(rest);
  const double level = moments.level;
  const auto is_level = [&](double w) { return w == 0 || std::abs(w - level) <= 1e-11 * level; };
  if (is_scaled && std::ranges::all_of(rest, is_level)) {
    rest = std::vector<double>();
    return without_weights(scaled_copy(view, scales), scales, level, norm, crew);
  }

  const std::optional<Likeness> like = liken_to_gaps(view, rest, moments);
  if (!like) return std::nullopt;
  SoftMask mask{std::move(rest), level * (1 + kStiffening * like->spread)};
  const Census& census = like->census;
  if (!is_scaled) return with_soft_mask(view, norm, census, std::move(mask));
  const DenseTensor scaled = scaled_copy(view, scales);
  WeightedData inner = with_soft_mask(scaled.view, norm, census, std::move(mask));
  return WeightedData{with_scaled_rows(std::move(inner.data), scales), inner.energy,
                      scaled.storage};
}

}  // namespace

std::optional<WeightedData> make_weighted_data(const DenseView& view, const Survey& found,
                                               std::vector<double>& weights, const Crew& crew) {
  if (found.norm == 0 || found.observed_share <= kListedShare) return std::nullopt;
  RowScales scales(view.shape.size());
  if (has_rich_rows(static_cast<double>(weights.size()) * found.observed_share, view.shape) &&
      take_out_rows(view, found, weights, scales)) {
    if (auto quick = with_even_rest(view, found.norm, scales, weights, crew)) return quick;
  }
  put_back_rows(view, std::move(scales), weights);
  const Moments moments(weights);
  return with_soft_mask(view, found.norm, census_of(view, moments.effective_count(), false),
                        {std::move(weights), moments.level});
}

}  // namespace swarmfac::detail
