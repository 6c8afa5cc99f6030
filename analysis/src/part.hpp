#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "swarmfac/loss.hpp"

namespace swarmfac::analysis::detail {

/// Some or all of a tensor's entries, with their weights. What it does not own is the caller's.
struct Part {
  /// Takes over the values, for `tensor` or `weights` to view.
  template <class T>
  std::span<const T> keep(std::vector<T> values) {
    const auto owned = std::make_shared<const std::vector<T>>(std::move(values));
    storage.push_back(owned);
    return *owned;
  }

  [[nodiscard]] std::optional<EntryWeights> entry_weights() const;

  TensorView tensor;
  /// None, or one for each stored value, in the same order. No observed entry has the weight 0.
  std::span<const double> weights{};
  std::vector<std::shared_ptr<const void>> storage{};
};

/// The tensor, with gaps where the weights are 0.
Part whole_of(const TensorView& tensor, const std::optional<EntryWeights>& weights);

/// With gaps at the observed entries that `is_kept` rejects. It is asked about each, in the order
/// of their positions among the stored values. A sparse tensor's absent entries must be missing.
Part keep_entries(const Part& part, const std::function<bool(std::size_t)>& is_kept);

/// The slices of `mode` at `rows`, which ascend.
Part take_slices(const Part& part, std::size_t mode, const std::vector<std::size_t>& rows);

}  // namespace swarmfac::analysis::detail
