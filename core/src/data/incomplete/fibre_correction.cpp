#include "core/src/data/incomplete/fibre_correction.hpp"

#include <algorithm>
#include <cmath>

namespace swarmfac::detail {
namespace {

/// Of the mean weight, what a gap keeps. It bounds a step, and keeps each P definite.
constexpr double kLeastWeight = 0.01;

/// A fibre is heavy if one observed entry of it adds this much to its row's mean curvature.
constexpr double kHeavyShare = 0.13;

constexpr double kMatricesPerBundle = 5;

/// As many as take half as long as a sweep's passes, and little memory. In the passes' operations,
/// a row with a P of its own costs about R^2 (80 + 2 fibres), and the passes 6 R for each entry.
std::size_t most_fibres(const Packing& packing, std::size_t mode) {
  constexpr double kMost = 48;
  constexpr double kLeastValues = 250e3;
  constexpr double kShareOfTensor = 0.01;
  const auto entries = static_cast<double>(entry_count(packing.shape()));
  const auto rows = static_cast<double>(packing.stride(mode));
  const double by_time = (3 * entries / rows / static_cast<double>(packing.rank()) - 80) / 2;
  const double by_memory = (std::max(kLeastValues, kShareOfTensor * entries) / rows -
                            static_cast<double>(pair_count(packing.rank()))) /
                           kMatricesPerBundle;
  return static_cast<std::size_t>(std::clamp(std::min(by_time, by_memory), 0.0, kMost));
}

std::vector<std::size_t> most_fibres(const Packing& packing) {
  std::vector<std::size_t> most;
  for (std::size_t mode = 0; mode < packing.order(); ++mode)
    most.push_back(most_fibres(packing, mode));
  return most;
}

}  // namespace

double FibreCorrection::bytes(const Packing& packing) {
  const auto pairs = static_cast<double>(pair_count(packing.rank()));
  auto values = static_cast<double>(packing.size());
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const auto most = static_cast<double>(most_fibres(packing, mode));
    const auto rows = static_cast<double>(packing.stride(mode));
    if (most > 0) values += rows * (pairs + kMatricesPerBundle * most) + most * pairs;
  }
  return values * sizeof(double);
}

FibreCorrection::FibreCorrection(const GappyData& data, double mean_weight, Point& point)
    : data_(data),
      mean_weight_(mean_weight),
      point_(point),
      packing_(point.packing()),
      strides_(data.values().view().strides()),
      most_(most_fibres(packing_)),
      heavy_(packing_, kHeavyShare * mean_weight / data.level(), most_),
      bundles_(packing_.order()) {}

void FibreCorrection::allocate(std::size_t mode) {
  Bundle& bundle = bundles_[mode];
  if (bundle.m.data() != nullptr) return;
  const std::size_t most = most_[mode];
  const std::size_t pairs = pair_count(packing_.rank());
  bundle.m = Scratch<>(packing_.size(mode));
  if (most == 0) return;
  for (Scratch<>* const matrix :
       {&bundle.excess, &bundle.counted, &bundle.held, &bundle.model, &bundle.slopes})
    *matrix = Scratch<>((most + 1) * packing_.stride(mode));
  bundle.products = Scratch<>(most * packing_.rank());
  bundle.products_by_component = Scratch<>(most * packing_.rank());
  bundle.pairs = Scratch<>((most + 1) * pairs);
  bundle.p = Scratch<>(pairs * packing_.stride(mode));
}

void FibreCorrection::read_weights(std::size_t mode) {
  Bundle& bundle = bundles_[mode];
  const DenseView& view = data_.values().view();
  const double* const weights = data_.weights();
  const std::size_t rows = packing_.rows(mode);
  const std::size_t stride = packing_.stride(mode);
  const std::vector<Fibre>& fibres = heavy_.along(mode);
  std::fill_n(bundle.excess.data(), (bundle.count + 1) * stride, 0.0);
  std::fill_n(bundle.excess.data() + bundle.count * stride, rows, 1.0);
  for (std::size_t k = 0; k < bundle.count; ++k) {
    std::size_t offset = 0;
    for (std::size_t other = 0; other < packing_.order(); ++other)
      offset += fibres[k].rows[other] * strides_[other];
    double* const excess = bundle.excess.data() + k * stride;
    visit_scalars(view.type, view.data, [&](const auto* values) {
      for (std::size_t row = 0; row < rows; ++row, offset += strides_[mode]) {
        const bool is_seen = !std::isnan(static_cast<double>(values[offset])) &&
                             (view.observed == nullptr || view.observed[offset] != 0);
        const double weight = weights != nullptr ? weights[offset] : static_cast<double>(is_seen);
        excess[row] = std::max(weight, kLeastWeight * mean_weight_) - mean_weight_;
      }
    });
  }
  std::copy_n(bundle.excess.data(), bundle.count * stride, bundle.counted.data());
  for (std::size_t earlier = 0; earlier < mode; ++earlier) {
    for (const Fibre& across : heavy_.along(earlier)) {
      for (std::size_t k = 0; k < bundle.count; ++k) {
        bool meets = true;
        for (std::size_t other = 0; other < packing_.order(); ++other)
          meets &= other == mode || other == earlier || across.rows[other] == fibres[k].rows[other];
        if (meets) bundle.counted.data()[k * stride + across.rows[mode]] = 0;
      }
    }
  }
}

void FibreCorrection::evaluate(std::size_t mode) {
  Bundle& bundle = bundles_[mode];
  const std::size_t rank = packing_.rank();
  const std::size_t stride = packing_.stride(mode);
  const std::vector<Fibre>& fibres = heavy_.along(mode);
  double* const products = bundle.products_by_component.data();
  std::fill_n(products, rank * bundle.count, 1.0);
  for (std::size_t other = 0; other < packing_.order(); ++other) {
    for (std::size_t r = 0; other != mode && r < rank; ++r) {
      const double* const column = point_.data() + packing_.column(other, r);
      for (std::size_t k = 0; k < bundle.count; ++k)
        products[r * bundle.count + k] *= column[fibres[k].rows[other]];
    }
  }
  kernels::combine_rows({products, bundle.count}, {point_.factor(mode), stride},
                        {bundle.model.data(), stride}, bundle.count, rank, stride);
}

void FibreCorrection::take() {
  heavy_.find(point_);
  is_empty_ = true;
  has_moved_ = false;
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    Bundle& bundle = bundles_[mode];
    bundle.count = heavy_.along(mode).size();
    if (bundle.count == 0) continue;
    is_empty_ = false;
    allocate(mode);
    read_weights(mode);
    evaluate(mode);
    std::copy_n(bundle.model.data(), bundle.count * packing_.stride(mode), bundle.held.data());
  }
}

double FibreCorrection::take_slopes() {
  double sum = 0;
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    Bundle& bundle = bundles_[mode];
    if (bundle.count == 0) continue;
    const std::size_t size = bundle.count * packing_.stride(mode);
    double* const slopes = bundle.slopes.data();
    evaluate(mode);
    kernels::add_scaled(1, bundle.model.data(), -1, bundle.held.data(), slopes, size);
    kernels::multiply(slopes, bundle.counted.data(), slopes, size);
    sum += kernels::dot(slopes, bundle.model.data(), size) -
           kernels::dot(slopes, bundle.held.data(), size);
  }
  return sum;
}

// A fibre along another mode lies in one row of this one.
void FibreCorrection::subtract_gradient(std::size_t along, std::size_t mode, double* m) {
  Bundle& bundle = bundles_[along];
  const std::size_t rank = packing_.rank();
  const std::size_t stride = packing_.stride(along);
  double* const sums = bundle.products.data();
  kernels::dot_rows({point_.factor(along), stride}, {bundle.slopes.data(), stride},
                    {sums, bundle.count}, rank, bundle.count, stride);
  const std::vector<Fibre>& fibres = heavy_.along(along);
  for (std::size_t r = 0; r < rank; ++r) {
    for (std::size_t k = 0; k < bundle.count; ++k) {
      double term = sums[r * bundle.count + k];
      for (std::size_t other = 0; other < packing_.order(); ++other) {
        if (other != along && other != mode)
          term *= point_.data()[packing_.column(other, r) + fibres[k].rows[other]];
      }
      m[r * packing_.stride(mode) + fibres[k].rows[mode]] -= term;
    }
  }
}

void FibreCorrection::write_row_matrices(const NormalEquations& normal, std::size_t mode) {
  Bundle& bundle = bundles_[mode];
  const std::size_t rank = packing_.rank();
  double* pair = bundle.pairs.data();
  for (std::size_t k = 0; k < bundle.count; ++k) {
    const double* const z = bundle.products.data() + k * rank;
    for (std::size_t r = 0; r < rank; pair += ++r)
      std::transform(z, z + r + 1, pair, [own = z[r]](double value) { return own * value; });
  }
  for (std::size_t r = 0; r < rank; ++r)
    pair = std::copy_n(normal.p + r * padded(rank), r + 1, pair);
  kernels::combine_rows({bundle.pairs.data(), pair_count(rank)},
                        {bundle.excess.data(), normal.stride}, {bundle.p.data(), normal.stride},
                        pair_count(rank), bundle.count + 1, normal.stride);
}

// Fibres along other modes hold little of what a row of this one rests on, so they leave its P as
// it is. m makes the gradient A P - m right at the point.
NormalEquations FibreCorrection::added_to(const NormalEquations& normal, std::size_t mode) {
  if (is_empty_) return normal;
  allocate(mode);
  Bundle& own = bundles_[mode];
  double* const m = own.m.data();
  std::copy_n(normal.m, normal.size(), m);
  if (has_moved_) take_slopes();
  for (std::size_t along = 0; has_moved_ && along < packing_.order(); ++along) {
    if (along != mode && bundles_[along].count > 0) subtract_gradient(along, mode, m);
  }
  if (own.count == 0) return {packing_, mode, m, normal.p, false};
  const std::size_t size = own.count * normal.stride;
  double* const pulls = own.model.data();
  kernels::multiply((has_moved_ ? own.model : own.held).data(), own.excess.data(), pulls, size);
  if (has_moved_) kernels::add_scaled(1, pulls, -1, own.slopes.data(), pulls, size);
  transpose(own.products_by_component.data(), own.count, normal.rank, own.count,
            own.products.data(), normal.rank);
  kernels::combine_rows({own.products.data(), normal.rank}, {pulls, normal.stride},
                        {m, normal.stride, true}, normal.rank, own.count, normal.stride);
  write_row_matrices(normal, mode);
  return {packing_, mode, m, own.p.data(), true};
}

}  // namespace swarmfac::detail
