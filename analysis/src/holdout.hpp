#pragma once

#include <array>
#include <optional>
#include <vector>

#include "analysis/src/part.hpp"
#include "core/src/runtime/random.hpp"
#include "swarmfac/analysis/scan.hpp"

namespace swarmfac::analysis::detail {

/// The two modes whose rows mark out a hidden block: the longest that is not symmetric, and the
/// longest other. Throws InputError if there are no such two.
std::array<std::size_t, 2> block_modes(const Shape& shape, const std::vector<int>& symmetric_modes);

/// Entries that are hidden from a fit, for its model to predict.
///
/// A sparse tensor whose absent entries are zeros cannot have gaps, so there a block is hidden, as
/// in bi-cross-validation (Owen and Perry 2009): rows I of one mode by rows J of another. The fit
/// sees the slices outside I, and the slices I are then scored on their entries outside J.
class Holdout {
 public:
  Holdout(const Part& whole, double share, const Options& options,
          swarmfac::detail::Random& random);

  /// What to fit.
  [[nodiscard]] const Part& kept() const { return kept_; }

  /// Sets the row's held-out measures, for a model that was fitted to kept() with these options.
  /// Returns false if a time limit or Options::cancel cut that short.
  bool judge(const Model& model, const Options& options, RankEvidence& row) const;

 private:
  struct Block {
    std::array<std::size_t, 2> modes;
    std::array<std::vector<std::size_t>, 2> columns;  ///< J, and the other rows of its mode
    Part beside;                                      ///< the slices I without J
  };

  Part kept_;
  Part hidden_;
  std::optional<Block> block_;
  std::size_t nonzeros_ = 0;  ///< among the hidden entries
  double mean_ = 0;           ///< of the hidden entries
};

}  // namespace swarmfac::analysis::detail
