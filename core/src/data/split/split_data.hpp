#pragma once

#include "core/src/data/split/held_block.hpp"
#include "core/src/data/split/holders.hpp"

namespace swarmfac::detail {

/// A tensor whose boxes lie with several holders. Each holds the whole model, and all must take the
/// same steps, since every product with the tensor is a sum over them.
struct SplitTensor {
  Shape shape;
  HeldBlock block;
  Holders* holders = nullptr;
  /// The steppers go by these, so their flops must be the same on all holders.
  std::function<DataCosts(std::size_t rank)> costs;
  std::function<std::optional<SketchPlan>(std::size_t rank)> plan_sketch;
};

/// Without gaps, only MTTKRPs and residuals are summed.
std::unique_ptr<Data> make_complete_split_data(SplitTensor tensor);

/// With gaps, so are each row's P and the Gauss-Newton products. `is_local` says whether the misfit
/// of any holder's block is.
std::unique_ptr<Data> make_gappy_split_data(SplitTensor tensor, bool is_local);

}  // namespace swarmfac::detail
