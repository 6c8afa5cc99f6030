#include "swarmfac/analysis/compare.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "analysis/src/modes.hpp"

namespace swarmfac::analysis {
namespace {

std::vector<bool> compared_modes(const Model& a, const Model& b, const CompareOptions& options) {
  const auto differ = [&] {
    return InputError(fmt::format("the models differ in shape: {} and {}", to_string(a.shape()),
                                  to_string(b.shape())));
  };
  if (a.order() != b.order()) throw differ();
  std::vector<bool> compared(a.order(), true);
  for (const int mode : options.skip_modes) {
    compared[detail::checked_mode("skip_modes", mode, a.order())] = false;
  }
  if (std::ranges::count(compared, true) == 0) {
    throw InputError("skip_modes lists every mode, which leaves nothing to compare");
  }
  for (std::size_t mode = 0; mode < a.order(); ++mode) {
    if (compared[mode] && a.factors[mode].rows != b.factors[mode].rows) throw differ();
  }
  return compared;
}

double weight_ratio(double one, double other) {
  const double larger = std::max(std::abs(one), std::abs(other));
  return larger > 0 ? std::min(std::abs(one), std::abs(other)) / larger : 1;
}

/// Every pair of components, in C order.
std::vector<ComponentPair> all_pairs(Model a, Model b, const CompareOptions& options) {
  const std::vector<bool> compared = compared_modes(a, b, options);
  normalise(a);
  normalise(b);
  std::vector<Matrix> cosines(a.order());
  for (std::size_t mode = 0; mode < a.order(); ++mode) {
    if (!compared[mode]) continue;
    cosines[mode] = congruence({a.weights, {a.factors[mode]}}, {b.weights, {b.factors[mode]}});
  }
  const bool weigh = options.use_weights && options.skip_modes.empty();
  std::vector<ComponentPair> pairs;
  for (std::size_t r = 0; r < a.rank(); ++r) {
    for (std::size_t s = 0; s < b.rank(); ++s) {
      ComponentPair pair{.a = r, .b = s, .congruence = 1};
      pair.cosines.assign(a.order(), std::numeric_limits<double>::quiet_NaN());
      for (std::size_t mode = 0; mode < a.order(); ++mode) {
        if (!compared[mode]) continue;
        pair.cosines[mode] = std::clamp(cosines[mode](r, s), -1.0, 1.0);
        pair.congruence *= std::abs(pair.cosines[mode]);
      }
      pair.score = pair.congruence * (weigh ? weight_ratio(a.weights[r], b.weights[s]) : 1);
      pairs.push_back(std::move(pair));
    }
  }
  return pairs;
}

std::vector<std::size_t> indices_below(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace

Comparison compare(const Model& a, const Model& b, const CompareOptions& options) {
  validate(a);
  validate(b);
  const std::vector<ComponentPair> pairs = all_pairs(a, b, options);
  // Columns of zeros let an assignment leave some of a's components out.
  Matrix scores(a.rank(), std::max(a.rank(), b.rank()));
  for (const ComponentPair& pair : pairs) scores(pair.a, pair.b) = pair.score;
  const std::vector<std::size_t> partner = best_assignment(scores);

  Comparison comparison{0, {}, indices_below(a.rank()), indices_below(b.rank())};
  for (std::size_t r = 0; r < a.rank(); ++r) {
    if (partner[r] >= b.rank()) continue;
    comparison.pairs.push_back(pairs[r * b.rank() + partner[r]]);
    comparison.factor_match_score += comparison.pairs.back().score;
    std::erase(comparison.unmatched_a, r);
    std::erase(comparison.unmatched_b, partner[r]);
  }
  comparison.factor_match_score /= static_cast<double>(comparison.pairs.size());
  return comparison;
}

}  // namespace swarmfac::analysis
