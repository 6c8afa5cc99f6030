#include "core/src/data/streamed/damped_data.hpp"

#include <algorithm>

namespace swarmfac::detail {
namespace {

/// Adds `damping` times the diagonal of a mode's P to a matrix.
void damp_diagonal(Point& point, std::size_t mode, double damping, double* matrix) {
  const Packing& packing = point.packing();
  for (std::size_t k = 0; k < packing.square_size(); k += packing.square_stride() + 1) {
    double product = damping;
    for (std::size_t other = 0; other < packing.order(); ++other) {
      if (other != mode) product *= point.gram(other)[k];
    }
    matrix[k] += product;
  }
}

/// It leaves out how the damping couples the modes, which concerns only a component's scale.
class DampedCurvature final : public Curvature {
 public:
  DampedCurvature(std::unique_ptr<Curvature> plain, Point& point, double damping)
      : plain_(std::move(plain)),
        point_(point),
        damping_(damping),
        blocks_(point.packing().order() * point.packing().square_size()) {}

  void linearise(std::span<const std::size_t> modes, const double* blocks) override {
    const std::size_t size = point_.packing().square_size();
    for (const std::size_t mode : modes) {
      std::copy_n(blocks + mode * size, size, blocks_.data() + mode * size);
      damp_diagonal(point_, mode, damping_, blocks_.data() + mode * size);
    }
    plain_->linearise(modes, blocks_.data());
  }
  void multiply(const double* v, double* out) override { plain_->multiply(v, out); }

 private:
  std::unique_ptr<Curvature> plain_;
  Point& point_;
  double damping_;
  Buffer blocks_;
};

class DampedMisfit final : public Misfit {
 public:
  DampedMisfit(std::unique_ptr<Misfit> plain, Point& point, const double* anchor, double damping)
      : plain_(std::move(plain)),
        point_(point),
        packing_(point.packing()),
        anchor_(anchor),
        damping_(damping),
        plain_equations_(packing_.order()),
        m_(packing_.size()),
        p_(packing_.order() * packing_.square_size()) {}

  void changed(std::size_t mode) override { plain_->changed(mode); }

  NormalEquations equations(std::size_t mode) override {
    const NormalEquations& plain = plain_equations_[mode].emplace(plain_->equations(mode));
    if (damping_ == 0) return plain;
    double* const p = p_.data() + mode * packing_.square_size();
    std::copy_n(plain.p, packing_.square_size(), p);
    damp_diagonal(point_, mode, damping_, p);
    for (std::size_t r = 0; r < packing_.rank(); ++r) {
      double overlap = damping_;
      for (std::size_t other = 0; other < packing_.order(); ++other) {
        const std::size_t at = packing_.column(other, r);
        if (other != mode)
          overlap *= kernels::dot(anchor_ + at, point_.data() + at, packing_.stride(other));
      }
      const std::size_t at = packing_.column(mode, r);
      kernels::add_scaled(1, plain.m + r * plain.stride, overlap, anchor_ + at, m_.data() + at,
                          plain.stride);
    }
    return {packing_, mode, m_.data() + packing_.offset(mode), p, false};
  }

  double estimate(std::size_t mode, const NormalEquations& normal) override {
    return damped(plain_->estimate(mode, plain_equations_[mode].value_or(normal)));
  }
  double exact() override { return damped(plain_->exact()); }
  std::vector<double> visible_energies() override { return plain_->visible_energies(); }
  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<DampedCurvature>(plain_->curvature(), point_, damping_);
  }

 private:
  [[nodiscard]] double damped(double misfit) const {
    if (damping_ > 0)
      misfit += damping_ * squared_component_distance(packing_, anchor_, point_.data());
    return std::max(misfit, 0.0);
  }

  std::unique_ptr<Misfit> plain_;
  Point& point_;
  const Packing& packing_;
  const double* anchor_;
  double damping_;
  std::vector<std::optional<NormalEquations>> plain_equations_;
  Buffer m_;
  Buffer p_;
};

}  // namespace

// Each column is t times the anchor's plus a part across it. The component is then the product of
// the t times the anchor's, plus all the terms with at least one such part.
double squared_component_distance(const Packing& packing, const double* anchor, const double* x) {
  Buffer across(packing.largest_block() / packing.rank());
  double total = 0;
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    double anchors = 1;
    double along = 1;
    double rest = 0;
    for (std::size_t mode = 0; mode < packing.order(); ++mode) {
      const std::size_t at = packing.column(mode, r);
      const std::size_t length = packing.stride(mode);
      const double square = kernels::dot(anchor + at, anchor + at, length);
      const double t = square > 1e-200 ? kernels::dot(anchor + at, x + at, length) / square : 0;
      kernels::add_scaled(1, x + at, -t, anchor + at, across.data(), length);
      const double outside = kernels::dot(across.data(), across.data(), length);
      rest = rest * (t * t * square + outside) + along * along * anchors * outside;
      anchors *= square;
      along *= t;
    }
    total += anchors * (along - 1) * (along - 1) + rest;
  }
  return total;
}

std::unique_ptr<Misfit> DampedData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<DampedMisfit>(data_.misfit(point, crew), point, anchor_.data(), damping_);
}

}  // namespace swarmfac::detail
