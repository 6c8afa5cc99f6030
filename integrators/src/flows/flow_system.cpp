#include "integrators/src/flows/flow_system.hpp"

#include <algorithm>
#include <utility>

#include "core/src/model/vectors.hpp"

namespace swarmfac::detail {

double sweep_flops(const Data& data, const Packing& packing) {
  return data.costs(packing.rank()).sweep_flops +
         static_cast<double>(packing.size() * (20 * packing.rank() + 100));
}

FlowSystem::FlowSystem(Objective& objective, FlowField& flow, Coupling coupling)
    : objective_(objective),
      flow_(flow),
      coupling_(coupling),
      sweep_flops_(detail::sweep_flops(objective.data(), objective.packing())),
      before_(objective.packing().largest_block()) {}

void FlowSystem::begin(Buffer& x, std::span<const double> time_constants, Precision precision) {
  time_constants_ = time_constants;
  work = 0;
  objective_.domain().project(x.data());
  objective_.domain().balance(x.data());
  flow_.admit(x.data());
  objective_.forget();
  objective_.move_to(x.data());
  objective_.set_precision(precision);
  score = objective_.score();
  flow_.begin(score.objective);
}

bool FlowSystem::remeasure(const Buffer& x) {
  if (!objective_.is_local()) return false;
  objective_.move_to(x.data());
  const double before = std::exchange(score, objective_.score()).objective;
  return score.objective != before;
}

bool FlowSystem::sharpen(const Buffer& x) {
  if (!objective_.is_rounded()) return false;
  set_precision(Precision::full, x);
  return true;
}

void FlowSystem::set_precision(Precision precision, const Buffer& x) {
  objective_.set_precision(precision);
  objective_.move_to(x.data());
  score = objective_.score();
}

double FlowSystem::slowest_time_constant() const {
  return *std::max_element(time_constants_.begin(), time_constants_.end());
}

void FlowSystem::operator()(const Buffer& x, Buffer& derivative, double time) {
  const Packing& packing = objective_.packing();
  objective_.move_to(x.data());
  evaluated = objective_.score();
  std::fill(derivative.begin(), derivative.end(), 0.0);
  for (const std::size_t mode : objective_.domain().free_modes()) {
    const double* const factor = x.data() + packing.offset(mode);
    double* const target = derivative.data() + packing.offset(mode);
    const std::size_t size = packing.size(mode);
    std::copy_n(factor, size, target);
    flow_.aim(objective_.equations(mode), mode, time, target);
    if (coupling_ == Coupling::gauss_seidel) {
      std::copy_n(target, size, objective_.edit(mode));
      objective_.share(mode);
    }
    kernels::add_scaled(1, target, -1, factor, target, size);
    kernels::add_scaled(1 / time_constant(mode), target, 0, target, target, size);
  }
  objective_.domain().tie(derivative.data());
  work += 1;
}

void FlowSystem::sweep(double time, double h) {
  for (const std::size_t mode : objective_.domain().free_modes()) {
    const NormalEquations normal = objective_.equations(mode);
    double* const factor = objective_.edit(mode);
    const double lambda = h / time_constant(mode);
    if (lambda < 1) copy(objective_.crew(), factor, normal.size(), before_.data());
    flow_.aim(normal, mode, time, factor);
    if (lambda < 1) {
      add_scaled(objective_.crew(), lambda, factor, 1 - lambda, before_.data(), factor,
                 normal.size());
      // Unimodal columns with different peaks do not mix, and held ones must keep their bits.
      const ModeSet& set = objective_.domain().set(mode);
      if (set.kind == ModeSet::Kind::unimodal || !set.held.empty())
        objective_.domain().project(mode, factor);
    }
    objective_.share(mode);
  }
  work += 1;
}

}  // namespace swarmfac::detail
