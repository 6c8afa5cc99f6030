#include "swarm/src/problem/starts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace swarmfac::detail {
namespace {

/// With gaps, a descent from a component in much larger units than the data's can overshoot to
/// zero.
double within_reach(double weight, double observed_share) {
  constexpr double kMostWeight = 1e3;
  return observed_share < 1 && weight * std::sqrt(observed_share) > kMostWeight ? 1 : weight;
}

/// A given model in the solver's units. Fixed factors keep unit columns, the modes that cannot be
/// rescaled get columns of the size that their sets hold, and the others carry the weights.
Model in_solver_units(const Problem& problem, std::size_t start) {
  const Domain& domain = problem.domain();
  const Model& given = problem.options().starts[start];
  Model model = select_components(given, taken_components(problem.options(), given, start == 0));
  normalise(model);
  std::vector<std::size_t> moving;
  for (std::size_t mode = 0; mode < model.order(); ++mode) {
    if (!domain.set(mode).is_fixed()) moving.push_back(mode);
  }
  const auto scale_column = [&](std::size_t mode, std::size_t r, double scale) {
    Matrix& factor = model.factors[mode];
    for (std::size_t i = 0; i < factor.rows; ++i) factor(i, r) *= scale;
  };
  for (std::size_t r = 0; r < model.rank(); ++r) {
    std::vector<std::size_t> carriers = domain.cone_modes().empty() ? moving : domain.cone_modes();
    std::erase_if(carriers, [&](std::size_t mode) { return domain.set(mode).holds(r); });
    double weight = std::max(model.weights[r], 0.0) / problem.found().norm;
    if (const auto mode = domain.signed_mode();
        model.weights[r] < 0 && mode && !domain.set(*mode).is_fixed()) {
      scale_column(*mode, r, -1);
      weight = -model.weights[r] / problem.found().norm;
    }
    weight = within_reach(weight, problem.found().observed_share);
    for (const std::size_t mode : moving) {
      if (std::ranges::count(carriers, mode) > 0) continue;
      const ModeSet& set = domain.set(mode);
      double sum = 0;
      double largest = 0;
      for (std::size_t i = 0; i < model.factors[mode].rows; ++i) {
        sum += model.factors[mode](i, r);
        largest = std::max(largest, model.factors[mode](i, r));
      }
      if (!(sum > 0)) continue;
      double scale = std::isfinite(set.upper) ? set.upper / largest : 1;
      if (set.kind == ModeSet::Kind::simplex_columns) scale = set.total / sum;
      if (set.kind == ModeSet::Kind::simplex_rows) {
        scale = set.total / sum * static_cast<double>(model.factors[mode].rows) /
                static_cast<double>(problem.packing().rank());
      }
      scale_column(mode, r, scale);
      weight /= scale;
    }
    // A start in other units, far from the data's, must not overflow the Gram matrices.
    if (weight > 0) weight = std::clamp(weight, 1e-30, 1e30);
    for (const std::size_t mode : carriers) {
      scale_column(mode, r, std::pow(weight, 1 / static_cast<double>(carriers.size())));
      if (weight == 0) break;
    }
  }
  return model;
}

double squared_model_norm(const Packing& packing, const Buffer& x) {
  Buffer product(packing.square_size(), 1.0);
  Buffer gram(packing.square_size());
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const double* const factor = x.data() + packing.offset(mode);
    const std::size_t stride = packing.stride(mode);
    kernels::dot_rows({factor, stride}, {factor, stride}, {gram.data(), packing.square_stride()},
                      packing.rank(), packing.rank(), stride);
    if (mode + 1 < packing.order()) {
      kernels::multiply(product.data(), gram.data(), product.data(), product.size());
    }
  }
  return kernels::dot(product.data(), gram.data(), gram.size());
}

/// By the modes that can be rescaled. If none can, loose bounds still let a model shrink.
void scale_to_unit_norm(const Domain& domain, Buffer& x) {
  const Packing& packing = domain.packing();
  const double squared = squared_model_norm(packing, x);
  if (!std::isnormal(squared)) return;
  std::vector<std::size_t> modes = domain.cone_modes();
  const bool shrinks_boxes = modes.empty() && squared > 1;
  for (std::size_t mode = 0; shrinks_boxes && mode < packing.order(); ++mode) {
    if (domain.set(mode).kind == ModeSet::Kind::box) modes.push_back(mode);
  }
  for (const std::size_t mode : modes) {
    const ModeSet& set = domain.set(mode);
    double* const factor = x.data() + packing.offset(mode);
    const double scale = std::pow(squared, -0.5 / static_cast<double>(modes.size()));
    kernels::add_scaled(scale, factor, 0, factor, factor, packing.size(mode));
    if (!set.is_cone() || !set.held.empty()) domain.project(mode, factor);
  }
}

}  // namespace

Buffer random_start(const Problem& problem, Random& random) {
  const Domain& domain = problem.domain();
  const Packing& packing = problem.packing();
  Buffer x =
      domain.has_fixed_mode() ? packing.pack(in_solver_units(problem, 0)) : Buffer(packing.size());
  for (const std::size_t mode : domain.free_modes()) {
    const ModeSet& set = domain.set(mode);
    const auto rows = static_cast<double>(packing.rows(mode));
    double width = std::isfinite(set.upper) ? set.upper - set.lower : 1 / std::sqrt(rows);
    if (set.kind == ModeSet::Kind::simplex_columns) width = 2 * set.total / rows;
    if (set.kind == ModeSet::Kind::simplex_rows) {
      width = 2 * set.total / static_cast<double>(packing.rank());
    }
    const double least = set.is_signed() ? -width / 2 : set.lower;
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      std::generate_n(x.data() + packing.column(mode, r), packing.rows(mode),
                      [&] { return least + width * random.uniform(); });
    }
  }
  domain.project(x.data());
  scale_to_unit_norm(domain, x);
  return x;
}

Buffer first_start(const Problem& problem, std::size_t particle) {
  const Options& options = problem.options();
  const Packing& packing = problem.packing();
  Random random = stream(options, Purpose::start, particle, 0);
  Buffer x = random_start(problem, random);
  if (particle >= options.starts.size() || options.starts[particle].shape() != packing.shape())
    return x;
  const Model given = in_solver_units(problem, particle);
  const Buffer packed = packing.pack(given);
  for (const std::size_t mode : problem.domain().free_modes()) {
    std::copy_n(packed.data() + packing.offset(mode), given.rank() * packing.stride(mode),
                x.data() + packing.offset(mode));
  }
  problem.domain().project(x.data());
  return x;
}

void lift_start(const Problem& problem, Buffer& x) {
  constexpr double kShareOfRow = 1e-2;
  constexpr double kShareOfFactor = 1e-2;
  if (problem.found().loss.is_squared()) return;
  const Packing& packing = problem.packing();
  const auto rank = static_cast<double>(packing.rank());
  for (const std::size_t mode : problem.domain().free_modes()) {
    double* const factor = x.data() + packing.offset(mode);
    const std::size_t stride = packing.stride(mode);
    const double total = std::accumulate(factor, factor + packing.size(mode), 0.0);
    for (std::size_t row = 0; row < packing.rows(mode); ++row) {
      double sum = kShareOfFactor * (total > 0 ? total : 1) / static_cast<double>(stride);
      for (std::size_t r = 0; r < packing.rank(); ++r) sum += factor[r * stride + row];
      for (std::size_t r = 0; r < packing.rank(); ++r)
        factor[r * stride + row] = std::max(factor[r * stride + row], kShareOfRow * sum / rank);
    }
  }
  problem.domain().project(x.data());
}

std::vector<double> time_constants(const Problem& problem, std::size_t particle) {
  Random random = stream(problem.options(), Purpose::time_constants, particle, 0);
  std::vector<double> values;
  for (std::size_t mode = 0; mode < problem.packing().order(); ++mode) {
    const double spread = particle == 0 ? 1 : std::exp2(random.uniform(-1, 0.25));
    values.push_back(spread * per_mode(problem.options().dynamics.time_constants, mode, 1));
  }
  return values;
}

}  // namespace swarmfac::detail
