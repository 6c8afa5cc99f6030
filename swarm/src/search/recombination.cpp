#include "swarm/src/search/recombination.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/kernels/cholesky.hpp"
#include "core/src/kernels/kernels.hpp"
#include "swarm/src/search/matching.hpp"

namespace swarmfac::detail {
namespace {

/// Above this cosine with a component that is there, another one brings nothing new.
constexpr double kAlike = 0.9;
/// Added to K's diagonal, as a share of it and of its trace: components may repeat or vanish.
constexpr double kRidge = 1e-9;
/// An exchange must gain this share of the model's squared norm.
constexpr double kLeastShareGained = 1e-7;
/// A component that the fixed shapes have no use for keeps this weight, and can grow again.
constexpr double kLeastWeight = 0.05;
/// Of removing a component that is held: more than that of any other.
constexpr double kHeldCost = 1e30;

std::vector<double> row_sums(const Matrix& matrix) {
  std::vector<double> sums(matrix.rows);
  for (std::size_t k = 0; k < matrix.values.size(); ++k) sums[k / matrix.cols] += matrix.values[k];
  return sums;
}

}  // namespace

bool can_recombine(const Domain& domain) {
  return !domain.cone_modes().empty() && !domain.has_fixed_mode() && domain.packing().rank() > 1;
}

struct Hybrid::Offer {
  Offer(const Packing& packing, const Crew& crew, const Buffer& model, const Buffer& own)
      : donor(model),
        products(component_products(packing, crew, model, model)),
        cross(component_products(packing, crew, model, own)),
        targets(row_sums(products)) {}

  const Buffer& donor;
  Matrix products;
  Matrix cross;  ///< the donor's components by the hybrid's
  std::vector<double> targets;
};

Hybrid::Hybrid(const Domain& domain, const Crew& crew, Buffer parent)
    : domain_(domain),
      crew_(crew),
      x_(std::move(parent)),
      products_(component_products(domain.packing(), crew, x_, x_)),
      targets_(row_sums(products_)) {
  solve();
}

void Hybrid::solve() {
  const std::size_t rank = targets_.size();
  const std::size_t stride = padded(rank);
  Buffer matrix(rank * stride);
  Buffer inverse(rank * stride);
  double trace = 1e-100;
  for (std::size_t r = 0; r < rank; ++r) trace += products_(r, r);
  for (std::size_t r = 0; r < rank; ++r) {
    std::copy_n(&products_(r, 0), rank, &matrix[r * stride]);
    matrix[r * stride + r] += kRidge * (products_(r, r) + kRidge * trace);
  }
  if (!invert_positive_definite(matrix.data(), rank, inverse.data())) {
    std::ranges::fill(inverse, 0.0);
    for (std::size_t r = 0; r < rank; ++r) inverse[r * stride + r] = 1 / trace;
  }
  inverse_ = Matrix(rank, rank);
  weights_.resize(rank);
  for (std::size_t r = 0; r < rank; ++r) {
    std::copy_n(&inverse[r * stride], rank, &inverse_(r, 0));
    weights_[r] = std::inner_product(targets_.begin(), targets_.end(), &inverse_(r, 0), 0.0);
  }
}

std::vector<double> Hybrid::removal_costs() const {
  std::vector<double> costs;
  for (std::size_t r = 0; r < weights_.size(); ++r)
    costs.push_back(domain_.holds(r) ? kHeldCost : weights_[r] * weights_[r] / inverse_(r, r));
  return costs;
}

// With k the newcomer's products and u = K^-1 k, it gains (b - k'w)^2 / (|c|^2 - k'u). Removing
// component r then costs its new weight squared over the new inverse's diagonal.
Hybrid::Exchange Hybrid::best_exchange(const Offer& offer, std::size_t incoming) const {
  const std::size_t rank = weights_.size();
  const double* const k = offer.cross.values.data() + incoming * rank;
  std::vector<double> u(rank);
  for (std::size_t r = 0; r < rank; ++r)
    u[r] = std::inner_product(k, k + rank, inverse_.values.data() + r * rank, 0.0);
  const double norm = offer.products(incoming, incoming);
  const double novelty = norm - std::inner_product(k, k + rank, u.begin(), 0.0);
  Exchange best{-std::numeric_limits<double>::infinity(), incoming, 0};
  if (!(novelty > 1e-3 * norm)) return best;
  const double weight = std::max(0.0, offer.targets[incoming] -
                                          std::inner_product(k, k + rank, weights_.begin(), 0.0)) /
                        novelty;
  for (std::size_t r = 0; r < rank; ++r) {
    const double left = weights_[r] - weight * u[r];
    const double gain =
        weight * weight * novelty - left * left / (inverse_(r, r) + u[r] * u[r] / novelty);
    if (gain > best.gain && !domain_.holds(r)) best = {gain, incoming, r};
  }
  return best;
}

void Hybrid::make(const Exchange& exchange, Offer& offer) {
  const Packing& packing = domain_.packing();
  const auto [gain, in, out] = exchange;
  packing.copy_component(packing, offer.donor, in, out, x_);
  for (std::size_t r = 0; r < packing.rank(); ++r) offer.cross(r, out) = offer.products(r, in);
  for (std::size_t r = 0; r < packing.rank(); ++r)
    products_(r, out) = products_(out, r) = offer.cross(in, r);
  targets_[out] = offer.targets[in];
  gain_ += gain;
  ++exchanges_;
  solve();
}

void Hybrid::improve_with(const Buffer& donor) {
  Offer offer(domain_.packing(), crew_, donor, x_);
  const double least = kLeastShareGained * std::accumulate(targets_.begin(), targets_.end(), 0.0);
  for (std::size_t step = 0; step < weights_.size(); ++step) {
    Exchange best{least, 0, 0};
    for (std::size_t incoming = 0; incoming < weights_.size(); ++incoming) {
      if (const Exchange exchange = best_exchange(offer, incoming); exchange.gain > best.gain)
        best = exchange;
    }
    if (!(best.gain > least)) return;
    make(best, offer);
  }
}

void Hybrid::cross_with(const Buffer& donor, std::size_t count, Random& random) {
  const std::size_t rank = weights_.size();
  Offer offer(domain_.packing(), crew_, donor, x_);
  std::vector<std::size_t> order(rank);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t k = 0; k < rank && count > 0; ++k) {
    std::swap(order[k], order[k + random.below(rank - k)]);
    const std::size_t in = order[k];
    bool is_new = true;
    for (std::size_t r = 0; r < rank; ++r)
      is_new &= offer.cross(in, r) < kAlike * std::sqrt(offer.products(in, in) * products_(r, r));
    if (!is_new) continue;
    const Exchange exchange = best_exchange(offer, in);
    if (!std::isfinite(exchange.gain)) continue;
    make(exchange, offer);
    --count;
  }
}

Buffer Hybrid::release() {
  if (exchanges_ == 0) return std::move(x_);
  const Packing& packing = domain_.packing();
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    const auto mode = std::ranges::find_if(
        domain_.cone_modes(), [&](std::size_t cone) { return !domain_.set(cone).holds(r); });
    if (mode == domain_.cone_modes().end()) continue;
    const auto sharers = static_cast<double>(1 + domain_.followers(*mode).size());
    double* const column = x_.data() + packing.column(*mode, r);
    kernels::add_scaled(std::pow(std::max(weights_[r], kLeastWeight), 1 / sharers), column, 0,
                        column, column, packing.stride(*mode));
  }
  domain_.project(x_.data());
  return std::move(x_);
}

}  // namespace swarmfac::detail
