#include <algorithm>
#include <cmath>

#include "integrators/src/flows/newton_direction.hpp"
#include "integrators/src/steppers/stepper.hpp"

namespace swarmfac::detail {
namespace {

/// The discrete-time projection networks. Each mode moves by mu (T - A), with mu = lambda, or
/// lambda / (1 + lambda) for the semi-implicit one. Along that line F changes by exactly
/// mu <G, D> + mu^2 <D P, D> / 2, so Armijo's backtracking on lambda never touches the tensor.
class DiscreteNetwork final : public StepMethod {
 public:
  DiscreteNetwork(const Packing& packing, Network network)
      : network_(network),
        newton_(packing),
        next_(packing.size()),
        gradient_(packing.largest_block()),
        move_(packing.largest_block()),
        work_(packing.largest_block()),
        square_(packing.square_size()),
        vectors_(2 * packing.square_stride()) {}

  void reset(FlowSystem& /*system*/, const Buffer& /*x*/) override {}

  StepResult try_step(FlowSystem& system, Buffer& x, double& time, double& dt) override {
    Objective& objective = system.objective();
    objective.move_to(x.data());
    std::copy(x.begin(), x.end(), next_.begin());
    totals_ = {};
    for (const std::size_t mode : objective.domain().free_modes()) {
      double* const factor = next_.data() + objective.packing().offset(mode);
      move_factor(system, mode, std::min(1.0, dt / system.time_constant(mode)), factor);
      if (system.coupling() == Coupling::gauss_seidel) objective.move_to(next_.data());
    }
    system.work += 1;
    if (totals_.longest == 0) return StepResult::at_rest;
    objective.move_to(next_.data());
    const Score score = objective.score();
    // Only Jacobi steps can rise, through terms of higher order. The pass that shows it is the one
    // that the next step's gradient needs.
    if (!(score.objective <= system.score.objective)) {
      dt = std::min(dt, system.slowest_time_constant()) / 2;
      return StepResult::rejected;
    }
    std::copy(next_.begin(), next_.end(), x.begin());
    system.score = score;
    system.stability = (1 - 2 * totals_.moved) / totals_.residual;
    time += totals_.longest;
    return StepResult::accepted;
  }

  [[nodiscard]] std::size_t window() const override { return 10; }

 private:
  static constexpr double kArmijo = 0.1;
  static constexpr int kMostHalvings = 40;

  void move_factor(FlowSystem& system, std::size_t mode, double lambda, double* factor) {
    const NormalEquations normal = system.objective().equations(mode);
    const std::size_t size = normal.size();
    double* const move = move_.data();
    normal.gradient(factor, gradient_.data());
    std::copy_n(factor, size, move);
    system.flow().aim(network_ == Network::cubic ? regularised(normal) : normal, mode, 0, move);
    kernels::add_scaled(1, move, -1, factor, move, size);
    normal.multiply(move, work_.data());
    const double slope = kernels::dot(gradient_.data(), move, size);
    double curvature = kernels::dot(work_.data(), move, size);
    // Modes that move together add up: |sum of J_n D_n|^2 is at most N times sum of |J_n D_n|^2.
    if (system.coupling() == Coupling::jacobi) {
      curvature *= static_cast<double>(system.objective().domain().free_modes().size());
    }
    const double squared = kernels::dot(move, move, size);
    totals_.residual += squared;
    for (int halving = 0; slope < 0 && halving < kMostHalvings; ++halving, lambda /= 2) {
      const double mu = network_ == Network::semi_implicit ? lambda / (1 + lambda) : lambda;
      if (mu * slope + mu * mu * curvature / 2 > kArmijo * mu * slope) continue;
      kernels::add_scaled(1, factor, mu, move, factor, size);
      system.objective().domain().project(mode, factor);
      totals_.moved += mu * mu * squared;
      totals_.longest = std::max(totals_.longest, lambda);
      return;
    }
  }

  /// The same equations with the gradient scaled by (sqrt(1 + 2 L g) - 1) / (L g), where L is the
  /// largest eigenvalue of P and g^2 = <G, G P^-1>.
  NormalEquations regularised(NormalEquations normal) {
    newton_.solve(normal, gradient_.data(), work_.data());
    const double g =
        std::sqrt(std::max(0.0, kernels::dot(gradient_.data(), work_.data(), normal.size())));
    const double scale = 2 / (std::sqrt(1 + 2 * largest_eigenvalue(normal) * g) + 1);
    kernels::add_scaled(1, normal.m, 1 - scale, gradient_.data(), work_.data(), normal.size());
    normal.m = work_.data();
    return normal;
  }

  /// By the power method, which is quick here: P is nonnegative, and so is its first eigenvector.
  double largest_eigenvalue(const NormalEquations& normal) {
    const std::size_t stride = padded(normal.rank);
    double* const vector = vectors_.data();
    double* const image = vector + stride;
    normal.mean_matrix(square_.data());
    std::fill_n(vector, normal.rank, 1 / std::sqrt(static_cast<double>(normal.rank)));
    double value = 0;
    for (int iteration = 0; iteration < 20; ++iteration) {
      kernels::combine_rows({vector, 1}, {square_.data(), stride}, {image, 0}, 1, normal.rank,
                            stride);
      value = std::sqrt(kernels::dot(image, image, stride));
      if (!std::isnormal(value)) return 0;
      kernels::add_scaled(1 / value, image, 0, image, vector, stride);
    }
    return value;
  }

  /// Over the modes of one step. The paper's gamma times the gradient is the move itself.
  struct Totals {
    double residual = 0;  ///< |T - A|^2
    double moved = 0;     ///< |A+ - A|^2
    double longest = 0;   ///< the largest lambda
  };

  Network network_;
  NewtonDirection newton_;
  Buffer next_;
  Buffer gradient_;
  Buffer move_;
  Buffer work_;
  Buffer square_;
  Buffer vectors_;
  Totals totals_;
};

}  // namespace

std::unique_ptr<StepMethod> make_discrete_network(const Packing& packing, Network network) {
  return std::make_unique<DiscreteNetwork>(packing, network);
}

}  // namespace swarmfac::detail
