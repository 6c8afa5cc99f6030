#include "swarmfac/generate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/src/runtime/random.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac {
namespace {

using detail::Random;
using Column = std::vector<double>;
using Range = std::pair<double, double>;

// Mode n draws from stream n.
constexpr std::uint64_t kNoiseStream = kMaxOrder;
constexpr std::uint64_t kGapStream = kMaxOrder + 1;
constexpr int kMaxSweeps = 5000;

double dot(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void scale_to_unit(Column& column) {
  const double norm = std::sqrt(dot(column, column));
  for (double& value : column) value /= norm;
}

/// Independent columns of entries u^p have the cosine (2p + 1) / (p + 1)^2, which is solved for p.
Column column_near_cosine(std::size_t rows, double cosine, Random& random) {
  const double c = std::max(cosine, 0.01);
  const double power = (1 - c + std::sqrt(1 - c)) / c;
  Column column(rows);
  for (double& value : column) value = random.uniform();
  const double largest = *std::max_element(column.begin(), column.end());
  for (double& value : column) value = std::pow(value / largest, power);
  scale_to_unit(column);
  return column;
}

/// Replacing (a, b) by (a + t b, b + t a) adds 2 atanh(t) to the atanh of their cosine.
void turn_pair(Column& a, Column& b, double cosine, double goal) {
  const auto rapidity = [](double c) { return std::atanh(std::min(c, 1 - 1e-12)); };
  const double t = std::tanh((rapidity(goal) - rapidity(cosine)) / 2);
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double old = a[i];
    a[i] = std::max(0.0, old + t * b[i]);
    b[i] = std::max(0.0, b[i] + t * old);
  }
  scale_to_unit(a);
  scale_to_unit(b);
}

/// Turns each pair that is out of range to a little inside it, until none is left.
bool bring_into_range(std::vector<Column>& columns, const Range& range) {
  const auto [low, high] = range;
  const double margin = (high - low) / 8;
  const double slack = margin > 1e-9 ? 0 : 1e-9;
  for (int sweep = 0; sweep < kMaxSweeps; ++sweep) {
    bool settled = true;
    for (std::size_t r = 0; r < columns.size(); ++r) {
      for (std::size_t s = 0; s < r; ++s) {
        const double cosine = std::min(dot(columns[r], columns[s]), 1.0);
        if (cosine >= low - slack && cosine <= high + slack) continue;
        turn_pair(columns[r], columns[s], cosine, cosine < low ? low + margin : high - margin);
        settled = false;
      }
    }
    if (settled) return true;
  }
  return false;
}

Matrix make_factor(const GenerateOptions& options, std::size_t mode) {
  Random random(options.seed, mode);
  Matrix factor(options.shape[mode], static_cast<std::size_t>(options.rank));
  const auto& ranges = options.collinearity;
  const Range range = ranges.empty() ? Range{0, 1} : ranges[ranges.size() == 1 ? 0 : mode];
  if (range == Range{0, 1}) {
    for (double& value : factor.values) value = random.uniform();
    return factor;
  }
  std::vector<Column> columns(factor.cols);
  for (Column& column : columns) {
    column = column_near_cosine(factor.rows, (range.first + range.second) / 2, random);
  }
  if (!bring_into_range(columns, range)) {
    throw InputError(
        fmt::format("collinearity: no {} nonnegative columns of length {} with all cosines in "
                    "[{}, {}] were found for mode {}; widen the range or lower the rank",
                    factor.cols, factor.rows, range.first, range.second, mode));
  }
  for (std::size_t i = 0; i < factor.rows; ++i) {
    for (std::size_t r = 0; r < factor.cols; ++r) factor(i, r) = columns[r][i];
  }
  return factor;
}

/// The stream is drawn twice, first for its norm, so that the noise needs no memory.
void add_noise(std::vector<double>& values, double level, Random random) {
  Random preview = random;
  double energy = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double draw = preview.normal();
    energy += draw * draw;
  }
  const double scale = level * std::sqrt(dot(values, values) / energy);
  for (double& value : values) value += scale * random.normal();
}

/// Selection sampling, which hides an exact count and leaves at least one entry.
void hide_entries(std::vector<double>& values, double fraction, Random random) {
  const double share = std::round(fraction * static_cast<double>(values.size()));
  std::size_t wanted = std::min(static_cast<std::size_t>(share), values.size() - 1);
  for (std::size_t k = 0; wanted > 0; ++k) {
    if (random.below(values.size() - k) >= wanted) continue;
    values[k] = std::numeric_limits<double>::quiet_NaN();
    --wanted;
  }
}

void check(const GenerateOptions& options) {
  const Shape& shape = options.shape;
  const auto unusable = [](std::size_t length) { return length == 0 || length > kMaxDimension; };
  if (shape.size() < 2 || shape.size() > kMaxOrder ||
      std::any_of(shape.begin(), shape.end(), unusable)) {
    throw InputError(fmt::format("shape is {}, but must have 2 to {} modes of length 1 to {}",
                                 shape.empty() ? "empty" : to_string(shape), kMaxOrder,
                                 kMaxDimension));
  }
  if (options.rank < 1) {
    throw InputError(fmt::format("rank is {}, but must be at least 1", options.rank));
  }
  if (options.collinearity.size() > 1 && options.collinearity.size() != shape.size()) {
    throw InputError(fmt::format("collinearity has {} ranges, but must have 1 or one per mode ({})",
                                 options.collinearity.size(), shape.size()));
  }
  for (const auto& [low, high] : options.collinearity) {
    if (!(low >= 0 && low <= high && high <= 1)) {
      throw InputError(
          fmt::format("collinearity is [{}, {}], but must be a range within [0, 1]", low, high));
    }
  }
  if (!(options.noise >= 0 && options.noise <= 1e100)) {
    throw InputError(fmt::format("noise is {}, but must be from 0 to 1e100", options.noise));
  }
  if (!(options.missing >= 0 && options.missing < 1)) {
    throw InputError(
        fmt::format("missing is {}, but must be at least 0 and below 1", options.missing));
  }
  const double rows = std::accumulate(shape.begin(), shape.end(), 0.0);
  require_memory(8 * (static_cast<double>(entry_count(shape)) + 2 * rows * options.rank),
                 fmt::format("a {} tensor of rank {}", to_string(shape), options.rank));
}

}  // namespace

Generated generate(const GenerateOptions& options) {
  check(options);
  Model truth;
  truth.weights.assign(static_cast<std::size_t>(options.rank), 1.0);
  for (std::size_t mode = 0; mode < options.shape.size(); ++mode) {
    truth.factors.push_back(make_factor(options, mode));
  }
  normalise(truth);
  truth = select_components(truth, order_by_weight(truth));
  std::vector<double> values = reconstruct(truth);
  if (options.noise > 0) add_noise(values, options.noise, Random(options.seed, kNoiseStream));
  hide_entries(values, options.missing, Random(options.seed, kGapStream));
  return {DenseTensor(std::move(values), options.shape), std::move(truth)};
}

}  // namespace swarmfac
