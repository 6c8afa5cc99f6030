#pragma once

#include <functional>

#include "cli/src/command.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::cli {

/// Where a fit runs. The defaults are for one process.
struct FitBackend {
  std::function<Result(const TensorView&, const Options&)> solve =
      [](const TensorView& tensor, const Options& options) { return fit(tensor, options); };
  /// Runs a step that may throw: first the reading of flags and files, later the writing. With
  /// several processes it must throw on all of them if it threw on any.
  std::function<void(const std::function<void()>&)> together = [](const auto& step) { step(); };
  /// Whether this is the one process that prints and writes.
  bool leader = true;
};

Command fit_command(const FitBackend& backend = {});

}  // namespace swarmfac::cli
