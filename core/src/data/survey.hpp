#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "core/src/data/coverage.hpp"
#include "core/src/data/data.hpp"
#include "core/src/runtime/random.hpp"
#include "swarmfac/loss.hpp"

namespace swarmfac::detail {

struct Entry {
  std::array<std::size_t, kMaxOrder> index;
  double value;  ///< scaled like the data; NaN if it is missing
};

/// A tensor that has been checked, and what the check found.
struct Survey {
  std::unique_ptr<const Data> data;
  /// Of the observed entries. If it is 0, `data` is not scaled.
  double norm = 0;
  double minimum = 0;
  std::size_t missing = 0;  ///< at most 2^64 - 1
  double observed_share = 1;
  /// Empty without gaps.
  Coverage coverage;
  /// One of the stored entries, at random.
  std::function<Entry(Random&)> draw;
  /// For each mode, the rows in which nothing is observed.
  std::vector<std::vector<std::size_t>> empty_rows;

  /// The loss in the data's own units, from a misfit of `data`.
  [[nodiscard]] double loss_value(double misfit) const {
    const double root = std::pow(norm > 0 ? norm : 1, (loss.alpha + loss.beta) / 2);
    return misfit * loss_factor * root * root;
  }

  Loss loss{};
  double loss_factor = 0.5;
  const void* weights = nullptr;  ///< the caller's, by which they are known again
  /// The observed entries under plain squared error, if `data` is anything else.
  std::unique_ptr<const Data> plain{};
  /// Copies that the data refers to.
  std::vector<std::shared_ptr<const void>> storage{};
};

/// The entries in order, with repeated ones added up. None if they are distinct as they are.
std::optional<SparseTensor> merge_repeats(const SparseView& view, const Crew& crew);

/// Throws InputError unless the order and the dimensions are within the limits.
void check_shape(const Shape& shape);

/// The most that a fit holds of a list: the list, and its entries sorted by each mode.
double bytes_to_fit(const SparseView& entries);

/// Chooses the kind of data. Throws InputError for a bad shape, a bad index or an infinite value,
/// naming the place.
Survey survey(const TensorView& tensor, const Crew& crew);

/// The same under any loss and weights. It also refuses values outside their domains.
Survey survey(const TensorView& tensor, const Loss& loss,
              const std::optional<EntryWeights>& weights, const Crew& crew);

}  // namespace swarmfac::detail
