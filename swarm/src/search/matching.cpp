#include "swarm/src/search/matching.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {
namespace {

/// Held components must keep their places.
Matrix favouring_held(const Domain& domain, Matrix scores) {
  for (std::size_t r = 0; r < scores.rows; ++r) {
    if (domain.holds(r)) scores(r, r) = 10;
  }
  return scores;
}

/// In place, so that a large model is not held again by every thread.
void reorder(const Packing& packing, const std::vector<std::size_t>& order, Buffer& x) {
  for (std::size_t r = 0; r < packing.rank() && !x.empty(); ++r) {
    std::size_t source = order[r];
    while (source < r) source = order[source];  // where earlier swaps have left it
    for (std::size_t mode = 0; mode < packing.order() && source != r; ++mode) {
      double* const column = x.data() + packing.column(mode, r);
      std::swap_ranges(column, column + packing.stride(mode),
                       x.data() + packing.column(mode, source));
    }
  }
}

/// A'B for one mode. It is summed over fixed stretches of rows, which threads can share.
Matrix column_products(const Packing& packing, const Crew& crew, std::size_t mode, const Buffer& a,
                       const Buffer& b) {
  constexpr std::size_t kShortestStretch = 256;
  constexpr std::size_t kMostStretches = 16;
  const std::size_t rank = packing.rank();
  const std::size_t stride = packing.stride(mode);
  const std::size_t stretch =
      std::max({kShortestStretch, padded(rank), padded(ceil_div(stride, kMostStretches))});
  std::vector<Matrix> parts(ceil_div(stride, stretch), Matrix(rank, rank));
  crew.for_each(parts.size(), static_cast<double>((2 * rank + 40) * packing.size(mode)),
                [&](std::size_t k) {
                  const std::size_t first = packing.offset(mode) + k * stretch;
                  kernels::dot_rows({a.data() + first, stride}, {b.data() + first, stride},
                                    {parts[k].values.data(), rank}, rank, rank,
                                    std::min(stretch, stride - k * stretch));
                });
  std::vector<double>& sums = parts[0].values;
  for (const Matrix& part : std::span(parts).subspan(1))
    std::ranges::transform(sums, part.values, sums.begin(), std::plus());
  return std::move(parts[0]);
}

}  // namespace

Matrix packed_congruence(const Packing& packing, const Buffer& a, const Buffer& b) {
  const std::size_t rank = packing.rank();
  Matrix result(rank, rank);
  std::fill(result.values.begin(), result.values.end(), 1.0);
  Matrix products(rank, rank);
  std::vector<double> scales(rank);
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const std::size_t stride = packing.stride(mode);
    const auto inverse_norm = [&](const Buffer& x, std::size_t r) {
      const double* const column = x.data() + packing.column(mode, r);
      const double squared = kernels::dot(column, column, stride);
      return std::isnormal(squared) ? 1 / std::sqrt(squared) : 0;
    };
    kernels::dot_rows({a.data() + packing.offset(mode), stride},
                      {b.data() + packing.offset(mode), stride}, {products.values.data(), rank},
                      rank, rank, stride);
    for (std::size_t s = 0; s < rank; ++s) scales[s] = inverse_norm(b, s);
    for (std::size_t r = 0; r < rank; ++r) {
      const double scale = inverse_norm(a, r);
      for (std::size_t s = 0; s < rank; ++s) result(r, s) *= products(r, s) * scale * scales[s];
    }
  }
  return result;
}

double match_to(const Domain& domain, const Buffer& reference, Buffer& x, Buffer& companion) {
  const Packing& packing = domain.packing();
  const Matrix scores = packed_congruence(packing, reference, x);
  std::vector<std::size_t> order(packing.rank());
  std::iota(order.begin(), order.end(), 0);
  if (!domain.has_fixed_mode()) order = best_assignment(favouring_held(domain, scores));
  reorder(packing, order, x);
  domain.orient(x.data(), reference.data());
  reorder(packing, order, companion);
  // A component that has vanished from the reference agrees with anything.
  double sum = 0;
  for (std::size_t r = 0; r < order.size(); ++r) {
    const auto row = scores.values.begin() + static_cast<std::ptrdiff_t>(r * order.size());
    const bool vanished =
        std::all_of(row, row + std::ssize(order), [](double v) { return v == 0; });
    sum += vanished ? 1 : scores(r, order[r]);
  }
  return sum / static_cast<double>(order.size());
}

double match_to(const Domain& domain, const Buffer& reference, Buffer& x) {
  Buffer none;
  return match_to(domain, reference, x, none);
}

Matrix component_products(const Packing& packing, const Crew& crew, const Buffer& a,
                          const Buffer& b) {
  Matrix result(packing.rank(), packing.rank());
  std::ranges::fill(result.values, 1.0);
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    std::ranges::transform(result.values, column_products(packing, crew, mode, a, b).values,
                           result.values.begin(), std::multiplies());
  }
  return result;
}

double squared_model_distance(const Packing& packing, const Buffer& a, const Buffer& b) {
  const Crew alone(1);
  const auto product = [&](const Buffer& left, const Buffer& right) {
    const Matrix terms = component_products(packing, alone, left, right);
    return std::accumulate(terms.values.begin(), terms.values.end(), 0.0);
  };
  return product(a, a) - 2 * product(a, b) + product(b, b);
}

std::vector<double> sorted_weights(const Packing& packing, const Buffer& x) {
  std::vector<double> weights(packing.rank(), 1.0);
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    for (std::size_t mode = 0; mode < packing.order(); ++mode) {
      const double* const column = x.data() + packing.column(mode, r);
      weights[r] *= std::sqrt(kernels::dot(column, column, packing.stride(mode)));
    }
  }
  std::ranges::sort(weights);
  return weights;
}

double relative_distance(const Buffer& reference, const Buffer& x) {
  const double norm = kernels::dot(reference.data(), reference.data(), x.size());
  const double squared = norm - 2 * kernels::dot(reference.data(), x.data(), x.size()) +
                         kernels::dot(x.data(), x.data(), x.size());
  return std::sqrt(std::max(0.0, norm > 0 ? squared / norm : squared));
}

}  // namespace swarmfac::detail
