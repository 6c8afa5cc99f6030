#include "core/src/data/streamed/anchored_data.hpp"

#include <cmath>
#include <numeric>

#include "core/src/data/complete/gram_curvature.hpp"
#include "core/src/kernels/cholesky.hpp"
#include "core/src/kernels/conjugate_gradients.hpp"
#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {
namespace {

/// For conjugate_gradients().
struct TangentSystem {
  double precondition() {
    multiply_blocks(packing, crew, inverses.data(), residual.data(), product.data(), false);
    return kernels::dot(residual.data(), product.data(), step.size());
  }

  double turn(double beta) {
    kernels::add_scaled(1, product.data(), beta, direction.data(), direction.data(), step.size());
    curvature.multiply(direction.data(), product.data());
    return kernels::dot(direction.data(), product.data(), step.size());
  }

  void advance(double alpha) {
    kernels::add_scaled(1, step.data(), alpha, direction.data(), step.data(), step.size());
    kernels::add_scaled(1, residual.data(), -alpha, product.data(), residual.data(), step.size());
  }

  const Packing& packing;
  const Crew& crew;
  Curvature& curvature;
  const Buffer& inverses;
  Buffer& step;
  Buffer& residual;
  Buffer direction;
  Buffer product;
};

/// Solves J'J d = e roughly, by conjugate gradients with each mode's P as preconditioner, and takes
/// J'J d from e.
Buffer take_tangent_part(Point& point, const Crew& crew, Buffer& e) {
  constexpr int kMostProducts = 100;
  constexpr double kRidge = 1e-9;
  const Packing& packing = point.packing();
  const std::size_t square = packing.square_size();
  Buffer d(e.size());
  Buffer ridges(packing.order() * square);
  Buffer inverses(ridges.size());
  Buffer p(square);
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    point.multiply_other_grams(mode, p.data());
    const double ridge = kRidge * std::ranges::max(p);
    for (std::size_t k = 0; k < square; k += packing.square_stride() + 1)
      p[k] += ridges[mode * square + k] = ridge;
    if (!invert_positive_definite(p.data(), packing.rank(), inverses.data() + mode * square))
      return d;
  }
  Shape modes(packing.order());
  std::iota(modes.begin(), modes.end(), 0);
  GramCurvature curvature(point, crew);
  curvature.linearise(modes, ridges.data());
  TangentSystem system{packing, crew, curvature,        inverses,
                       d,       e,    Buffer(e.size()), Buffer(e.size())};
  std::optional<double> first;
  conjugate_gradients(system, kMostProducts, kRidge, first);
  multiply_blocks(packing, crew, ridges.data(), d.data(), e.data(), true);
  return d;
}

}  // namespace

// For a column a beside the anchor's a0, let t = <a, a0> / |a0|^2 and u = <a, across>. Then
//
//     <E_r, component r> = along * product of all t + sum over the modes of u * the other modes' t.
class AnchoredData::Products final : public Contractor {
 public:
  Products(const AnchoredData& data, const Packing& packing, const Crew& crew)
      : data_(data),
        packing_(packing),
        rank_(packing.rank()),
        base_(data.base_ != nullptr ? data.base_->contractor(packing, crew) : nullptr),
        is_current_(packing.order(), false),
        overlaps_(packing.order() * rank_ * rank_),
        tangent_overlaps_(overlaps_.size()),
        u_(packing.order() * rank_),
        product_(rank_ * rank_),
        mixture_(rank_ * rank_) {}

  void changed(std::size_t mode) override {
    is_current_[mode] = false;
    if (base_) base_->changed(mode);
  }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    const std::size_t stride = packing_.stride(mode);
    const double unit = 1 / data_.weight();
    multiply_overlaps(x, mode, unit);
    for (std::size_t k = 0; k < mixture_.size(); ++k) mixture_[k] += data_.pull_ * product_[k];
    if (base_) {
      base_->mttkrp(x, mode, out);
    } else {
      std::fill_n(out, packing_.size(mode), 0.0);
    }
    for (std::size_t r = 0; r < rank_; ++r) {
      const auto [product, sum] = terms_without(mode, r);
      kernels::add_scaled(1 - unit * data_.pull_, out + r * stride, unit * product,
                          data_.across_.data() + packing_.column(mode, r), out + r * stride,
                          stride);
      mixture_[r * rank_ + r] +=
          unit * (data_.along_[r] * product + sum) * data_.inverse_squares_[mode * rank_ + r];
    }
    kernels::combine_rows({mixture_.data(), rank_}, {anchor(mode), stride}, {out, stride, true},
                          rank_, rank_, stride);
    kernels::combine_rows({product_.data(), rank_}, {tangent(mode), stride}, {out, stride, true},
                          rank_, rank_, stride);
  }

  /// <T, model>
  double along_tangent(const double* x) {
    multiply_overlaps(x, packing_.order(), 1);
    return std::accumulate(mixture_.begin(), mixture_.end(), 0.0);
  }

  double squared_residual(const double* x) override {
    double misfit = data_.missed_;
    if (base_) misfit += data_.base_->weight() * base_->squared_residual(x);
    if (data_.pull_ > 0) misfit += data_.pull_ * squared_distance(x);
    misfit -= 2 * (along_tangent(x) - data_.tangent_at_anchor_);
    for (std::size_t r = 0; r < rank_; ++r) {
      const auto [product, sum] = terms_without(packing_.order(), r);
      misfit -= 2 * (data_.along_[r] * (product - 1) + sum);
    }
    return misfit / data_.weight();
  }

 private:
  [[nodiscard]] const double* anchor(std::size_t mode) const {
    return data_.anchor_.data() + packing_.offset(mode);
  }
  [[nodiscard]] const double* tangent(std::size_t mode) const {
    return data_.tangent_.data() + packing_.offset(mode);
  }
  /// Entry (s, r) is <the anchor's column s, column r>.
  double* overlaps(std::size_t mode) { return overlaps_.data() + mode * rank_ * rank_; }

  void refresh(const double* x, std::size_t mode) {
    if (is_current_[mode]) return;
    const std::size_t stride = packing_.stride(mode);
    kernels::dot_rows({anchor(mode), stride}, {x + packing_.offset(mode), stride},
                      {overlaps(mode), rank_}, rank_, rank_, stride);
    kernels::dot_rows({tangent(mode), stride}, {x + packing_.offset(mode), stride},
                      {tangent_overlaps_.data() + mode * rank_ * rank_, rank_}, rank_, rank_,
                      stride);
    for (std::size_t r = 0; r < rank_; ++r) {
      const std::size_t column = packing_.column(mode, r);
      u_[mode * rank_ + r] = kernels::dot(x + column, data_.across_.data() + column, stride);
    }
    is_current_[mode] = true;
  }

  /// Over all modes but one: the product of the overlaps, and in `mixture_` the sum of such
  /// products with the tangent's overlaps in one mode.
  void multiply_overlaps(const double* x, std::size_t skipped, double scale) {
    std::ranges::fill(product_, scale);
    std::ranges::fill(mixture_, 0.0);
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      if (mode == skipped) continue;
      refresh(x, mode);
      const double* const plain = overlaps(mode);
      const double* const moved = tangent_overlaps_.data() + mode * rank_ * rank_;
      for (std::size_t k = 0; k < product_.size(); ++k) {
        mixture_[k] = mixture_[k] * plain[k] + product_[k] * moved[k];
        product_[k] *= plain[k];
      }
    }
  }

  /// The product and the sum of the formula above, without one mode. The order stands for none.
  std::pair<double, double> terms_without(std::size_t skipped, std::size_t r) {
    double product = 1;
    double sum = 0;
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      if (mode == skipped) continue;
      const double t = overlaps(mode)[r * rank_ + r] * data_.inverse_squares_[mode * rank_ + r];
      sum = sum * t + product * u_[mode * rank_ + r];
      product *= t;
    }
    return {product, sum};
  }

  /// |model - anchor's model|^2, so that nothing cancels: the difference is a sum of one model for
  /// each mode n, with the factors A before n, A - A0 in n, and A0 after it.
  [[nodiscard]] double squared_distance(const double* x) const {
    const std::size_t order = packing_.order();
    const std::size_t side = 3 * rank_;
    std::vector<Buffer> grams(order, Buffer(side * side));
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::size_t size = packing_.size(mode);
      const std::size_t stride = packing_.stride(mode);
      Buffer factors(3 * size);
      std::copy_n(x + packing_.offset(mode), size, factors.data());
      kernels::add_scaled(1, factors.data(), -1, anchor(mode), factors.data() + size, size);
      std::copy_n(anchor(mode), size, factors.data() + 2 * size);
      kernels::dot_rows({factors.data(), stride}, {factors.data(), stride},
                        {grams[mode].data(), side}, side, side, stride);
    }
    const auto first_column = [&](std::size_t term, std::size_t mode) {
      return mode < term ? 0 : mode == term ? rank_ : 2 * rank_;
    };
    double total = 0;
    for (std::size_t terms = 0; terms < order * order; ++terms) {
      for (std::size_t pair = 0; pair < rank_ * rank_; ++pair) {
        double product = 1;
        for (std::size_t mode = 0; mode < order; ++mode) {
          product *= grams[mode][(first_column(terms / order, mode) + pair / rank_) * side +
                                 first_column(terms % order, mode) + pair % rank_];
        }
        total += product;
      }
    }
    return total;
  }

  const AnchoredData& data_;
  const Packing& packing_;
  std::size_t rank_;
  std::unique_ptr<Contractor> base_;
  std::vector<bool> is_current_;
  Buffer overlaps_;
  Buffer tangent_overlaps_;
  Buffer u_;
  Buffer product_;
  Buffer mixture_;
};

// What the base misses, contracted with the anchor's columns in all modes but one, is the base's
// gradient less the true one.
AnchoredData::AnchoredData(const Packing& packing, const Buffer& anchor,
                           const Measurement& measured, const CompleteData* base, double pull,
                           const Crew& crew)
    : CompleteData(packing.shape(), pull + (base != nullptr ? base->weight() : 0)),
      anchor_(anchor),
      base_(base),
      pull_(pull),
      missed_(measured.misfit),
      along_(packing.rank()),
      across_(packing.size()) {
  Point point(packing, crew);
  std::ranges::copy(anchor, point.edit(0));
  if (base != nullptr) {
    Measurement own = measure_on(*base, packing, anchor.data(), true, crew);
    across_ = std::move(own.gradient);
    missed_ -= own.misfit;
  }
  kernels::add_scaled(1, across_.data(), -1, measured.gradient.data(), across_.data(),
                      across_.size());
  tangent_ = take_tangent_part(point, crew, across_);
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      const double* const column = anchor.data() + packing.column(mode, r);
      double* const across = across_.data() + packing.column(mode, r);
      const double square = kernels::dot(column, column, packing.stride(mode));
      const double inverse = inverse_squares_.emplace_back(square > 1e-200 ? 1 / square : 0);
      const double along = kernels::dot(across, column, packing.stride(mode));
      kernels::add_scaled(1, across, -along * inverse, column, across, packing.stride(mode));
      along_[r] += along / static_cast<double>(packing.order());
    }
  }
  Buffer grams(packing.square_size());
  point.multiply_other_grams(0, grams.data());
  largest_misfit_ = measured.misfit +
                    weight() * kernels::dot(grams.data(), point.gram(0), grams.size()) -
                    2 * kernels::dot(measured.gradient.data(), anchor.data(), packing.size(0));
  tangent_at_anchor_ = Products(*this, packing, crew).along_tangent(anchor.data());
}

DataCosts AnchoredData::costs(std::size_t rank) const {
  DataCosts costs = base_ != nullptr ? base_->costs(rank) : DataCosts{};
  costs.sweep_flops += 8 * static_cast<double>(rank * anchor_.size());
  return costs;
}

std::unique_ptr<Contractor> AnchoredData::contractor(const Packing& packing,
                                                     const Crew& crew) const {
  return std::make_unique<Products>(*this, packing, crew);
}

}  // namespace swarmfac::detail
