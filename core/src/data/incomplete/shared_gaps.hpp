#pragma once

#include "core/src/data/incomplete/filled_sketch.hpp"

namespace swarmfac::detail {

/// Where whole fibres of one mode are missing, as when scatter is cut from every sample, that mode
/// compresses as if there were no gaps, and the rows keep their exact P. If the other fibres lie in
/// long runs along another mode, that compresses too.
class SharedGaps {
 public:
  /// `filled` was made by `filling`, which keeps empty fibres. Other even modes may be shortened
  /// too.
  SharedGaps(const FilledSource& source, const Filling& filling, FilledTucker filled,
             std::size_t rank, const Crew& crew);

  /// Before the gaps are traced: those of a sketch whose runs are as long as a band leaves them.
  static DataCosts hoped_costs(const DenseView& view, const Filling& filling, std::size_t rank);

  /// `unexplained` is as for a Shortfall.
  [[nodiscard]] Sketch sketch(std::optional<double> unexplained) const;

  struct Parts;

 private:
  std::shared_ptr<const Parts> parts_;
};

}  // namespace swarmfac::detail
