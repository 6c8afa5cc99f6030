#pragma once

#include <concepts>
#include <type_traits>

#include "swarmfac/summary.hpp"

// The stored name of each field, for writing and reading alike. Files outlive releases: add names,
// and never change one.

namespace swarmfac::results {

template <class T, class Record>
concept MaybeConst = std::same_as<std::remove_const_t<T>, Record>;

void for_each_field(MaybeConst<RoundRecord> auto& record, auto&& visit) {
  visit("round", record.round);
  visit("error", record.error);
  visit("objective", record.objective);
  visit("diversity", record.diversity);
  visit("mutated", record.mutated);
  visit("sweeps", record.sweeps);
  visit("seconds", record.seconds);
  visit("passes", record.passes);
}

void for_each_field(MaybeConst<TrajectoryPoint> auto& point, auto&& visit) {
  visit("round", point.round);
  visit("time", point.time);
  visit("relative_error", point.relative_error);
  visit("step_size", point.step_size);
  visit("seconds", point.seconds);
  visit("stability", point.stability);
}

void for_each_field(MaybeConst<Summary> auto& summary, auto&& visit) {
  visit("relative_error", summary.relative_error);
  visit("loss", summary.loss);
  visit("loss_value", summary.loss_value);
  visit("objective", summary.objective);
  visit("kkt_residual", summary.kkt_residual);
  visit("seconds", summary.seconds);
  visit("rounds", summary.rounds);
  visit("stop_reason", summary.stop_reason);
  visit("agreeing_particles", summary.agreeing_particles);
  visit("independent_searches", summary.independent_searches);
  visit("independent_finds", summary.independent_finds);
  visit("confident", summary.confident);
  visit("has_faint_component", summary.has_faint_component);
  visit("init_components", summary.init_components);
  visit("normalised_mode", summary.normalised_mode);
  visit("normalised_error", summary.normalised_error);
  visit("particle_errors", summary.particle_errors);
  visit("restarts", summary.restarts);
  visit("missing_entries", summary.missing_entries);
  visit("compressed_shape", summary.compressed_shape);
  visit("passes", summary.passes);
  visit("simd_target", summary.simd_target);
  visit("threads", summary.threads);
  visit("barrier_idle_seconds", summary.barrier_idle_seconds);
  visit("factor_scales", summary.factor_scales);
  visit("warnings", summary.warnings);
  visit("history", summary.history);
}

}  // namespace swarmfac::results
