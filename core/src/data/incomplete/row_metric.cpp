#include "core/src/data/incomplete/row_metric.hpp"

#include <algorithm>

namespace swarmfac::detail {
namespace {

std::size_t matrices_size(const Packing& packing, std::size_t mode, bool is_even) {
  return is_even ? packing.square_size() : pair_count(packing.rank()) * packing.stride(mode);
}

class GappyMisfit final : public PerRowMisfit {
 public:
  GappyMisfit(Point& point, std::unique_ptr<Contractor> values, std::unique_ptr<RowMetric> metric,
              double largest, bool sums_residuals)
      : PerRowMisfit(point, largest, metric->even_modes()),
        values_(std::move(values)),
        metric_(std::move(metric)),
        sums_residuals_(sums_residuals) {}

  void changed(std::size_t mode) override {
    values_->changed(mode);
    metric_->changed(mode);
  }
  double set_precision(Precision precision) override {
    return std::max(values_->set_precision(precision), metric_->set_precision(precision));
  }
  double exact() override {
    if (sums_residuals_) return values_->squared_residual(point_.data());
    return std::max(estimate(0, equations(0)), kLeastEstimate);
  }
  std::unique_ptr<Curvature> curvature() override { return metric_->curvature(); }

 private:
  /// Less is the rounding of its terms.
  static constexpr double kLeastEstimate = 1e-14;

  void write_equations(std::size_t mode, double* m, double* p) override {
    values_->mttkrp(point_.data(), mode, m);
    metric_->row_matrices(mode, p);
  }

  std::unique_ptr<Contractor> values_;
  std::unique_ptr<RowMetric> metric_;
  bool sums_residuals_;
};

}  // namespace

std::vector<double> GapPattern::seen_energies(const Packing& packing, const Buffer& x) const {
  const Crew alone(1);
  Point point(packing, alone);
  std::ranges::copy(x, point.edit(0));
  const std::unique_ptr<RowMetric> rows = metric(point, alone);
  const bool is_even = rows->even_modes()[0];
  Buffer p(matrices_size(packing, 0, is_even));
  rows->row_matrices(0, p.data());
  return NormalEquations(packing, 0, nullptr, p.data(), !is_even).column_energies(point.factor(0));
}

PerRowMisfit::PerRowMisfit(Point& point, double largest, EvenModes even)
    : point_(point),
      packing_(point.packing()),
      largest_(largest),
      even_(even),
      m_(packing_.size()),
      product_(packing_.largest_block()) {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode)
    p_.emplace_back(matrices_size(packing_, mode, even[mode]));
}

NormalEquations PerRowMisfit::equations(std::size_t mode) {
  double* const m = m_.data() + packing_.offset(mode);
  double* const p = p_[mode].data();
  write_equations(mode, m, p);
  return {packing_, mode, m, p, !even_[mode]};
}

// |X|^2 - 2 <M, A> + <A P, A>
double PerRowMisfit::estimate(std::size_t mode, const NormalEquations& normal) {
  const double* const factor = point_.factor(mode);
  normal.multiply(factor, product_.data());
  return largest_ - 2 * kernels::dot(normal.m, factor, normal.size()) +
         kernels::dot(product_.data(), factor, normal.size());
}

std::vector<double> PerRowMisfit::visible_energies() {
  return equations(0).column_energies(point_.factor(0));
}

std::unique_ptr<Misfit> make_gappy_misfit(Point& point, std::unique_ptr<Contractor> values,
                                          std::unique_ptr<RowMetric> metric, double largest,
                                          bool sums_residuals) {
  return std::make_unique<GappyMisfit>(point, std::move(values), std::move(metric), largest,
                                       sums_residuals);
}

}  // namespace swarmfac::detail
