#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "swarmfac/analysis/diagnostics.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::analysis {

struct Projection {
  /// Samples by components, on the scale of the rows of the model's own factor.
  [[nodiscard]] const Matrix& scores() const { return model.factors[mode]; }

  /// The given model, with the scores in place of its factor for `mode`.
  Model model;
  std::size_t mode = 0;
  double relative_error = 0;
  /// Leverage is taken against the model's own samples, so it can exceed 1.
  Slices samples;
  /// False if a time limit or Options::cancel ended the work early.
  bool complete = true;
  std::vector<std::string> warnings;
  Loss loss{};
  /// The weighted sum of the loss over the samples' observed entries.
  double loss_value = 0;
};

/// Finds the scores of new samples, which lie along `mode`. A dense tensor that lacks that mode is
/// one sample. Pass the options of the model's fit, with the samples' own entry_weights: the scores
/// minimise that loss, and are free, unimodal or smooth if `mode` was. They are also free if the
/// model's own are negative anywhere. Of the other options, only time_limit, threads,
/// use_caller_arena and cancel are read.
Projection project(const TensorView& tensor, const Model& model, int mode,
                   const Options& options = {});

}  // namespace swarmfac::analysis
