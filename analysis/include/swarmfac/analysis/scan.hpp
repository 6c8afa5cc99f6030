#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "swarmfac/fit.hpp"

namespace swarmfac::analysis {

struct ScanOptions {
  /// In any order.
  std::vector<int> ranks;
  /// For every fit. Its rank is ignored, and its time limit covers the whole scan. Starts and the
  /// options of options_unfit_for_scan() must be unset.
  Options fit{};
  /// Whether to fit halves of the slices of `split_mode` apart, and compare their other factors.
  bool split_half = false;
  int split_mode = 0;
  /// The share of the entries that is hidden from a second fit, which must predict it. 0: none.
  /// See default_holdout().
  double holdout = 0;
  /// Called on the caller's thread before each fit, with a line such as "fitting rank 3".
  std::function<void(const std::string&)> progress{};
};

/// Whether a scan suggests its rank by the held-out loss alone. The other signs assume independent
/// noise of one size, which another loss, entry weights and symmetric modes all deny.
bool is_judged_by_holdout(const Options& fit);

/// What the program and Python hide unless they are told: a tenth in that case, and else nothing.
double default_holdout(const Options& fit);

/// The names of the options that belong to a single fit.
std::vector<std::string_view> options_unfit_for_scan();

struct RankEvidence {
  int rank = 0;
  /// The best fit that was found at this rank.
  Result result;
  std::optional<double> core_consistency;
  /// Of `particles` independent starts, how many reached that fit.
  int agreeing_particles = 0;
  int particles = 0;
  /// The squared error that each component added since the last rank removes, as a multiple of the
  /// most that it could remove from white noise. Empty if no residual is left to measure noise by,
  /// and in a scan that is_judged_by_holdout().
  std::optional<double> gain_over_noise;
  /// Whether a component has vanished, nearly duplicates another, diverges or lies mostly in the
  /// gaps.
  bool degenerate = false;
  /// The factor match score between the halves: the median of three random splits.
  std::optional<double> split_half;
  /// The relative error on the hidden entries.
  std::optional<double> holdout_error;
  /// How many searches at this rank shared no ancestor, and how many of them ended at `result`.
  int independent_searches = 0;
  int independent_finds = 0;
  /// Summary::loss_value on the tensor that was scanned, which a Normalisation does not undo.
  double loss_value = 0;
  /// The mean of the weighted loss over the hidden entries, and how many of those are not zero.
  std::optional<double> holdout_loss{};
  std::size_t holdout_nonzeros = 0;
};

struct Suggestion {
  int rank = 0;
  /// False if the evidence is unclear; `rank` is then only the likeliest.
  bool clear = false;
  std::string reason;
};

struct Scan {
  /// Throws InputError for a rank that was not scanned.
  [[nodiscard]] const RankEvidence& at(int rank) const;

  std::vector<RankEvidence> ranks;  ///< ascending
  Suggestion suggestion;
  /// False if a time limit, a callback or Options::cancel ended the scan early.
  bool complete = true;
  double seconds = 0;
  std::vector<std::string> warnings;
  bool judged_by_holdout = false;
};

/// Reads ranks such as "1-8" or "2,4,6-9".
std::vector<int> parse_ranks(std::string_view text);

/// Throws InputError for a bad option. The second form also checks what depends on the tensor.
void validate(const ScanOptions& options);
void validate(const ScanOptions& options, const TensorView& tensor);

/// Fits each rank on one shared compression, partly from its neighbours, and suggests one.
Scan scan(const TensorView& tensor, const ScanOptions& options);

/// Weighs the evidence, in ascending order of rank, for a tensor of this shape.
Suggestion suggest_rank(const std::vector<RankEvidence>& ranks, const Shape& shape);

/// The same by the held-out loss: the lowest rank that no other beats by more than chance would.
Suggestion suggest_rank_by_holdout(const std::vector<RankEvidence>& ranks, const Shape& shape);

}  // namespace swarmfac::analysis
