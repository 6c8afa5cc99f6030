#pragma once

#include <atomic>
#include <cstddef>
#include <limits>
#include <string_view>
#include <vector>

#include "swarmfac/model.hpp"

// The methods that the paper compares with. They run on the solver's kernels, on one thread.

namespace swarmfac::bench {

struct Limits {
  std::size_t iterations = std::numeric_limits<std::size_t>::max();
  double target_error = 1e-10;
  const std::atomic<bool>* cancel = nullptr;
};

struct TracePoint {
  double iteration;
  double seconds;  ///< of CPU time
  double error;    ///< relative, of a nonnegative model on the tensor itself
};

struct BaselineResult {
  Model model;
  /// The start, each of the first 100 iterations, one in every 2% after them, and the last.
  /// Measuring the errors is not counted in the time.
  std::vector<TracePoint> trace;
};

/// The CPU time that this thread has used.
double cpu_seconds();

/// The iteration that a trace records after this one.
constexpr std::size_t next_recorded(std::size_t iteration) {
  return iteration + (iteration < 100 ? 1 : iteration / 50);
}

/// Runs anls, proco-als, ccg, gradp, cgp or bfgsp until it rests or meets a limit. Throws
/// InputError for another name, a tensor with gaps, or a start that does not suit the tensor.
BaselineResult run_baseline(std::string_view name, const DenseView& tensor, const Model& start,
                            const Limits& limits);

}  // namespace swarmfac::bench
