#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "swarmfac/model.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::analysis::detail {

/// The stored entries that differ only in the last mode of walk_order().
struct Fiber {
  Shape index;                    ///< by mode; that of the last mode has no meaning
  std::vector<std::size_t> rows;  ///< each entry's index in the last mode
  std::vector<double> values;     ///< NaN for a gap
  std::vector<std::size_t>
      positions{};  ///< among the stored values; of a repeated entry, the first
};

/// The modes from the slowest in memory to the fastest.
std::vector<std::size_t> walk_order(const TensorView& tensor);

/// Whether the entries that no fiber holds are zeros. Otherwise there are none, or they are gaps.
bool has_absent_zeros(const TensorView& tensor);

/// Visits the fibers in lexicographic order of walk_order(). A sparse tensor's repeated entries are
/// added up, and its empty fibers are skipped. The tensor must be valid.
void for_each_fiber(const TensorView& tensor, const std::function<void(const Fiber&)>& visit);

/// A model's values along fibers.
class FiberModel {
 public:
  FiberModel(const TensorView& tensor, const Model& model)
      : model_(model), last_(walk_order(tensor).back()) {}

  /// One value for each entry of the fiber, valid until the next call.
  std::span<const double> along(const Fiber& fiber);

 private:
  const Model& model_;
  std::size_t last_;
  std::vector<double> coefficients_;
  std::vector<double> values_;
};

}  // namespace swarmfac::analysis::detail
