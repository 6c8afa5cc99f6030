#pragma once

#include <cstddef>
#include <optional>
#include <variant>
#include <vector>

#include "swarmfac/analysis/scan.hpp"
#include "swarmfac/fit.hpp"

namespace swarmfac::analysis {

/// Gives each slice of one mode the norm 1, over its observed entries, so that weak samples count
/// as much in a fit as strong ones:
///
///     const Normalisation equal(tensor, 0, options);
///     Result result = equal.undo(fit(equal.tensor(), equal.options()));
///
/// It holds a scaled copy in doubles, and views the given tensor, which must outlive it.
class Normalisation {
 public:
  /// Without a mode nothing is copied or changed. Throws InputError for entry weights, and for
  /// constraints that would not hold once the scaling is undone.
  Normalisation(const TensorView& tensor, std::optional<int> mode, Options options);

  [[nodiscard]] TensorView tensor() const;
  /// The options, with their starts scaled like the tensor.
  [[nodiscard]] const Options& options() const { return options_; }

  /// The model, relative_error and loss_value become those of the given tensor. The rest of the
  /// summary still tells of the scaled one, whose error becomes normalised_error.
  [[nodiscard]] Result undo(Result result) const;
  /// Likewise for each rank's result. The evidence is that of the scaled tensor.
  [[nodiscard]] Scan undo(Scan scan) const;

 private:
  TensorView given_;
  Options options_;
  std::size_t mode_ = 0;
  std::vector<double> norms_;                              ///< empty without a mode
  std::variant<DenseTensor, std::vector<double>> scaled_;  ///< a sparse tensor's values alone
};

/// The relative error that a fit minimised: on the normalised tensor, if there was one.
inline double minimised_error(const Summary& summary) {
  return summary.normalised_error.value_or(summary.relative_error);
}

}  // namespace swarmfac::analysis
