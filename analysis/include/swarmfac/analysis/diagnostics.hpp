#pragma once

#include <optional>
#include <string>
#include <vector>

#include "swarmfac/loss.hpp"
#include "swarmfac/model.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::analysis {

/// 100 (1 - |G - I|^2 / rank), where G is the least-squares Tucker core for the model's factors,
/// with the weights taken into the first mode, and I is the core of a CP model. Modes of length 1
/// are left out. Gaps are filled from the model, so it is empty if under a tenth of the entries is
/// observed, and also if G would have more than 2^24 entries.
std::optional<double> core_consistency(const TensorView& tensor, const Model& model);

/// One value for each slice of a mode.
struct Slices {
  /// a (A'A)^+ a' for the slice's row a of the factor A: how much the slice shapes the model.
  std::vector<double> leverage;
  /// The root mean square of the slice's observed residuals, or NaN if it has none.
  std::vector<double> residual;
  /// |residual| / |data| within the slice, or NaN if the data there is zero.
  std::vector<double> relative_error;
  /// The mean of the weighted loss over the slice's observed entries, or NaN if it has none.
  std::vector<double> loss{};
};

struct Diagnostics {
  double relative_error = 0;
  std::optional<double> core_consistency;
  std::vector<Slices> modes;
  std::vector<std::string> warnings{};
  Loss loss{};
  /// The weighted sum of the loss over the observed entries.
  double loss_value = 0;
};

/// How well a model describes a tensor of its shape, as a whole and slice by slice.
Diagnostics diagnose(const TensorView& tensor, const Model& model);

/// The same under a loss and weights, which only the losses reflect, though a weight of 0 is a gap
/// for all. Core consistency is then left empty, unless this is plain squared error.
Diagnostics diagnose(const TensorView& tensor, const Model& model, const Loss& loss,
                     const std::optional<EntryWeights>& weights = std::nullopt);

}  // namespace swarmfac::analysis
