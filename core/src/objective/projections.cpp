#include "core/src/objective/projections.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace swarmfac::detail {
namespace {

/// The best rising fit to the values so far, as runs of equal entries (pool adjacent violators).
class RisingFit {
 public:
  RisingFit(std::size_t capacity, double lower) : lower_(lower) { runs_.reserve(capacity); }

  void clear() { runs_.clear(); }

  void add(double value, double weight) {
    Run run{weight * value, weight, 1, 0};
    for (; !runs_.empty() && runs_.back().mean() >= run.mean(); runs_.pop_back()) {
      run.sum += runs_.back().sum;
      run.weight += runs_.back().weight;
      run.length += runs_.back().length;
    }
    run.gain = gain() + level(run) * (2 * run.sum - level(run) * run.weight);
    runs_.push_back(run);
  }

  /// How much less its squared error is than that of zeros.
  [[nodiscard]] double gain() const { return runs_.empty() ? 0 : runs_.back().gain; }

  template <class Iterator>
  void write(Iterator out) const {
    for (const Run& run : runs_) out = std::fill_n(out, run.length, level(run));
  }

 private:
  struct Run {
    [[nodiscard]] double mean() const { return sum / weight; }

    double sum;
    double weight;
    std::size_t length;
    double gain;  ///< with the runs before it
  };

  [[nodiscard]] double level(const Run& run) const { return std::max(run.mean(), lower_); }

  double lower_;
  std::vector<Run> runs_;
};

}  // namespace

// a_i = max(value_i - shift / weight_i, 0). The sum is convex and piecewise linear in the shift, so
// Newton's method from below ends after finitely many steps (Michelot's algorithm).
void project_to_simplex(double* values, std::size_t count, std::size_t step, double total,
                        const double* weights) {
  const auto give = [&](std::size_t i) { return weights == nullptr ? 1 : 1 / weights[i]; };
  double shift = -std::numeric_limits<double>::infinity();
  for (;;) {
    double sum = 0;
    double slope = 0;
    for (std::size_t i = 0; i < count; ++i) {
      if (values[i * step] > shift * give(i)) {
        sum += values[i * step];
        slope += give(i);
      }
    }
    const double next = (sum - total) / slope;
    if (!(next > shift) || slope == 0) break;
    shift = next;
  }
  for (std::size_t i = 0; i < count; ++i) {
    values[i * step] = std::max(values[i * step] - shift * give(i), 0.0);
  }
}

// A rising fit from each end scores every place of the peak in linear time (Stout 2008).
void project_to_unimodal(double* values, std::size_t count, double lower, const double* weights) {
  RisingFit fit(count, lower);
  const auto add = [&](std::size_t i) { fit.add(values[i], weights == nullptr ? 1 : weights[i]); };
  std::vector<double> gains(count + 1);
  for (std::size_t i = 0; i < count; ++i) {
    add(i);
    gains[i + 1] = fit.gain();
  }
  fit.clear();
  for (std::size_t i = count; i-- > 0;) {
    add(i);
    gains[i] += fit.gain();
  }
  const std::size_t split = std::ranges::max_element(gains) - gains.begin();
  fit.clear();
  for (std::size_t i = 0; i < split; ++i) add(i);
  fit.write(values);
  fit.clear();
  for (std::size_t i = count; i-- > split;) add(i);
  fit.write(std::make_reverse_iterator(values + count));
}

}  // namespace swarmfac::detail
