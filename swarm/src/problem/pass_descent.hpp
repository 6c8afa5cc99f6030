#pragma once

#include "core/src/data/streamed/streamed_data.hpp"
#include "integrators/src/particle.hpp"

namespace swarmfac::detail {

/// A tensor that is dear to read.
struct Passes {
  /// As StreamedData::measure().
  std::function<std::vector<Measurement>(std::span<const double* const> models, bool wants_exact)>
      measure;
  double flops;  ///< of a pass for one model
  /// No pass is spent on a gain below this share of the objective.
  double least_gain = 0;
  double typical_curvature = 1;  ///< as a share of that of complete data
};

Passes passes_over(const StreamedData& data, const Packing& packing, const Crew& crew);

/// A model that is to descend on such a tensor. Its goal's sweeps count passes.
struct PassTask {
  Buffer* x;  ///< advanced in place
  Goal goal;
  std::vector<double> time_constants;
  Outcome outcome{};
};

/// Descents that share their passes. After each, a model goes to the minimum of the stand-in that
/// is anchored there, and the next pass tells whether that was a gain. Where it was not, more
/// damping shortens the step, as in the method of Levenberg and Marquardt. Every score is the
/// tensor's.
struct PassDescent {
  /// Tasks after one that reaches its goal are abandoned.
  void run(std::span<PassTask> tasks, const std::function<bool()>& should_abandon = {}) const;

  Passes passes;
  const Sketch* sketch;  ///< may be null
  const Domain& domain;
  const Penalty& penalty;
  Dynamics dynamics;
  const Crew& crew;
};

}  // namespace swarmfac::detail
