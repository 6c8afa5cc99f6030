// Proco-ALS and CCG: the two baselines whose unknowns are the factors of a Tucker core.

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "bench/baselines/method.hpp"
#include "bench/baselines/row_solvers.hpp"
#include "core/src/data/compressed/compressed_data.hpp"

namespace swarmfac::bench {
namespace {

namespace kernels = detail::kernels;

/// The solver's own compression, and the maps C = U' A and A = U C between the two spaces.
class Core {
 public:
  explicit Core(const Setting& setting)
      : tucker_(compress(setting)),
        problem_(tucker_ ? tucker_->core() : setting.data, setting.rank),
        whole_(setting.data.shape(), setting.rank),
        by_row_(small().largest_block()) {}

  [[nodiscard]] LeastSquares& problem() { return problem_; }
  [[nodiscard]] const detail::Packing& small() const { return problem_.domain.packing(); }
  [[nodiscard]] const detail::Packing& whole() const { return whole_; }

  void shrink(std::size_t mode, const Buffer& x, double* c) const {
    const double* const a = x.data() + whole_.offset(mode);
    const std::size_t stride = whole_.stride(mode);
    if (is_kept_whole(mode)) {
      std::copy_n(a, whole_.size(mode), c);
      return;
    }
    kernels::dot_rows({a, stride}, {tucker_->bases()[mode].data(), stride},
                      {c, small().stride(mode)}, whole_.rank(), small().rows(mode), stride);
  }

  [[nodiscard]] Buffer shrink(const Buffer& x) const {
    Buffer c(small().size());
    for (std::size_t mode = 0; mode < whole_.order(); ++mode) {
      shrink(mode, x, c.data() + small().offset(mode));
    }
    return c;
  }

  void expand(std::size_t mode, const double* c, Buffer& x) {
    double* const a = x.data() + whole_.offset(mode);
    const std::size_t rank = whole_.rank();
    const std::size_t stride = whole_.stride(mode);
    if (is_kept_whole(mode)) {
      std::copy_n(c, whole_.size(mode), a);
      return;
    }
    detail::transpose(c, small().stride(mode), rank, small().rows(mode), by_row_.data(), rank);
    kernels::combine_rows({by_row_.data(), rank}, {tucker_->bases()[mode].data(), stride},
                          {a, stride}, rank, small().rows(mode), stride);
  }

  void expand(const Buffer& c, Buffer& x) {
    for (std::size_t mode = 0; mode < whole_.order(); ++mode) {
      expand(mode, c.data() + small().offset(mode), x);
    }
  }

 private:
  /// Null where the core would be the whole tensor.
  static std::unique_ptr<detail::CompressedData> compress(const Setting& setting) {
    const Shape core = detail::compressed_shape(setting.data.shape(), setting.rank);
    if (core == setting.data.shape()) return nullptr;
    return std::make_unique<detail::CompressedData>(setting.data, core, detail::Crew(1));
  }

  [[nodiscard]] bool is_kept_whole(std::size_t mode) const {
    return !tucker_ || tucker_->bases()[mode].empty();
  }

  std::unique_ptr<detail::CompressedData> tucker_;
  LeastSquares problem_;
  detail::Packing whole_;
  Buffer by_row_;
};

void clip(double* values, std::size_t count) {
  std::transform(values, values + count, values, [](double value) { return std::max(value, 0.0); });
}

/// Least squares on the core; the factor is then expanded, clipped and compressed again.
class ProcoAls final : public Method {
 public:
  explicit ProcoAls(const Setting& setting) : core_(setting), factors_(setting.start) {
    core_.problem().objective.move_to(core_.shrink(factors_).data());
  }

  bool iterate() override {
    detail::Objective& objective = core_.problem().objective;
    for (std::size_t mode = 0; mode < core_.whole().order(); ++mode) {
      const detail::NormalEquations normal = objective.equations(mode);
      double* const c = objective.edit(mode);
      solve_unconstrained(normal, c);
      core_.expand(mode, c, factors_);
      clip(factors_.data() + core_.whole().offset(mode), core_.whole().size(mode));
      core_.shrink(mode, factors_, c);
    }
    // Clipping changes the columns' scales, which would otherwise drift apart without bound.
    domain_.balance(factors_.data());
    objective.move_to(core_.shrink(factors_).data());
    return true;
  }

  const Buffer& factors() override { return factors_; }

 private:
  Core core_;
  detail::Domain domain_{core_.whole(), std::vector<detail::ModeSet>(core_.whole().order())};
  Buffer factors_;
};

/// Conjugate gradients on the core. An expanded entry a < 0 costs w s^2 (exp(-a/s) - 1 + a/s),
/// where s is the size of a typical entry. Nonnegative factors cost nothing, so an exact model
/// remains the minimum. What is still negative is clipped from the result, and w grows whenever
/// that clipped model has stopped improving.
class Ccg final : public Method {
 public:
  explicit Ccg(const Setting& setting)
      : core_(setting),
        expanded_(setting.start.size()),
        typical_(std::sqrt(
            kernels::dot(setting.start.data(), setting.start.data(), setting.start.size()) /
            static_cast<double>(setting.start.size()))) {
    descend_from(core_.shrink(setting.start));
  }

  bool iterate() override {
    if (++iterations_ % kReviewEvery == 0) review_weight();
    return descent_->iterate();
  }

  const Buffer& factors() override {
    core_.expand(descent_->point(), expanded_);
    clip(expanded_.data(), expanded_.size());
    return expanded_;
  }

 private:
  static constexpr std::size_t kReviewEvery = 10;
  static constexpr double kMostWeight = 1e4;

  void descend_from(const Buffer& start) {
    descent_ = std::make_unique<Descent>(
        [this](const Buffer& c, Buffer& gradient) { return evaluate(c, gradient); }, start,
        Direction::conjugate);
  }

  void review_weight() {
    detail::Objective& objective = core_.problem().objective;
    objective.move_to(core_.shrink(factors()).data());
    const double before = std::exchange(clipped_value_, objective.score().objective);
    if (clipped_value_ < before || weight_ >= kMostWeight) return;
    weight_ *= 2;
    descend_from(descent_->point());
  }

  double evaluate(const Buffer& c, Buffer& gradient) {
    double value = core_.problem().evaluate(c, gradient);
    core_.expand(c, expanded_);
    for (double& entry : expanded_) {
      const double depth = std::max(-entry, 0.0) / typical_;
      const double growth = depth > 0 ? std::expm1(depth) : 0;
      value += weight_ * typical_ * typical_ * (growth - depth);
      entry = -weight_ * typical_ * growth;
    }
    const Buffer push = core_.shrink(expanded_);
    kernels::add_scaled(1, gradient.data(), 1, push.data(), gradient.data(), push.size());
    return value;
  }

  Core core_;
  Buffer expanded_;
  double typical_;
  double weight_ = 1;  ///< at unit norm, about the largest curvature of the fit itself
  double clipped_value_ = std::numeric_limits<double>::infinity();
  std::size_t iterations_ = 0;
  std::unique_ptr<Descent> descent_;
};

}  // namespace

std::unique_ptr<Method> make_proco_als(const Setting& setting) {
  return std::make_unique<ProcoAls>(setting);
}

std::unique_ptr<Method> make_ccg(const Setting& setting) { return std::make_unique<Ccg>(setting); }

}  // namespace swarmfac::bench
