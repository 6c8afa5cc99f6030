#pragma once

#include <functional>

#include "cli/src/inputs.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::cli {

/// Where a fit runs. The defaults are for one process.
struct FitBackend {
  std::function<Result(const TensorView&, const Options&)> solve =
      [](const TensorView& tensor, const Options& options) { return fit(tensor, options); };
  /// With several processes it throws as `together` does. A backend that keeps a part of the tensor
  /// for `solve` returns the whole one's shape and labels, without values.
  std::function<io::TensorFile(const Arguments&)> load = [](const Arguments& arguments) {
    return load_tensor(arguments.all("INPUT"), arguments);
  };
  /// Runs a step that may throw: first the reading of flags and files, later the writing. With
  /// several processes it must throw on all of them if it threw on any.
  std::function<void(const std::function<void()>&)> together = [](const auto& step) { step(); };
  /// Whether this is the one process that prints and writes.
  bool leader = true;
  /// Its own, beside those of every fit.
  std::vector<Flag> flags{};
  /// Whether a tensor that is too large to hold is streamed, in place of `load` and `solve`.
  bool may_stream = true;
};

Command fit_command(const FitBackend& backend = {});

}  // namespace swarmfac::cli
