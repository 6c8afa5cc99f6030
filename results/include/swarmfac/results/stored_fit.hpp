#pragma once

#include <optional>
#include <string>
#include <vector>

#include "swarmfac/fit.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::results {

/// A model file's contents. One from another program has no options and no summary.
struct StoredFit {
  Model model;
  io::Labels labels;
  std::optional<Options> options;  ///< those in the option table
  std::optional<Summary> summary;
};

/// Beside the model and its labels, the file gets the JSON texts `options` and `summary`, the
/// scalar `relative_error`, the matrix `factor_scales`, and an array for each field of the history
/// and of any trajectory: `history_error`, `history_diversity`, `trajectory_time` and so on.
io::ModelFile to_model_file(const StoredFit& fit);
io::ModelFile to_model_file(const Result& result, const Options& options,
                            const io::Labels& labels = {});

/// Throws InputError if the stored options or summary are malformed.
StoredFit from_model_file(const io::ModelFile& file);

/// A header line, then a line per step: round, time, relative_error, step_size, seconds, stability.
std::string trajectory_csv(const std::vector<TrajectoryPoint>& trajectory);

}  // namespace swarmfac::results
