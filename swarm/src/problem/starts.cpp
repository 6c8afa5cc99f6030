#include "swarm/src/problem/starts.hpp"

#include <algorithm>
#include <cmath>

namespace swarmfac::detail {
namespace {

/// A given model in the solver's units. Fixed factors keep unit columns, the modes that cannot be
/// rescaled get columns of the size that their sets hold, and the others carry the weights.
Model in_solver_units(const Problem& problem, Model model) {
  const Domain& domain = problem.domain();
  normalise(model);
  if (model.rank() > problem.packing().rank()) {
    std::vector<std::size_t> strongest = order_by_weight(model);
    strongest.resize(problem.packing().rank());
    model = select_components(model, strongest);
  }
  const std::vector<std::size_t>& carriers =
      domain.cone_modes().empty() ? domain.free_modes() : domain.cone_modes();
  const auto scale_column = [&](std::size_t mode, std::size_t r, double scale) {
    Matrix& factor = model.factors[mode];
    for (std::size_t i = 0; i < factor.rows; ++i) factor(i, r) *= scale;
  };
  for (std::size_t r = 0; r < model.rank(); ++r) {
    double weight = std::max(model.weights[r], 0.0) / problem.found().norm;
    for (const std::size_t mode : domain.free_modes()) {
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

}  // namespace

Buffer random_start(const Problem& problem, Random& random) {
  const Domain& domain = problem.domain();
  const Packing& packing = problem.packing();
  const Options& options = problem.options();
  Buffer x = options.fixed_modes.empty()
                 ? Buffer(packing.size())
                 : packing.pack(in_solver_units(problem, options.starts.front()));
  for (const std::size_t mode : domain.free_modes()) {
    const ModeSet& set = domain.set(mode);
    const auto rows = static_cast<double>(packing.rows(mode));
    double width = std::isfinite(set.upper) ? set.upper - set.lower : 1 / std::sqrt(rows);
    if (set.kind == ModeSet::Kind::simplex_columns) width = 2 * set.total / rows;
    if (set.kind == ModeSet::Kind::simplex_rows) {
      width = 2 * set.total / static_cast<double>(packing.rank());
    }
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      std::generate_n(x.data() + packing.column(mode, r), packing.rows(mode),
                      [&] { return set.lower + width * random.uniform(); });
    }
  }
  domain.project(x.data());
  if (const double squared = squared_model_norm(packing, x); std::isnormal(squared)) {
    for (const std::size_t mode : domain.cone_modes()) {
      double* const factor = x.data() + packing.offset(mode);
      const double scale =
          std::pow(squared, -0.5 / static_cast<double>(domain.cone_modes().size()));
      kernels::add_scaled(scale, factor, 0, factor, factor, packing.size(mode));
    }
  }
  return x;
}

Buffer first_start(const Problem& problem, std::size_t particle) {
  const Options& options = problem.options();
  const Packing& packing = problem.packing();
  Random random = stream(options, Purpose::start, particle, 0);
  Buffer x = random_start(problem, random);
  if (particle >= options.starts.size()) return x;
  const Model given = in_solver_units(problem, options.starts[particle]);
  const Buffer packed = packing.pack(given);
  for (const std::size_t mode : problem.domain().free_modes()) {
    std::copy_n(packed.data() + packing.offset(mode), given.rank() * packing.stride(mode),
                x.data() + packing.offset(mode));
  }
  problem.domain().project(x.data());
  return x;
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
