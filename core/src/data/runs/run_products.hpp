#pragma once

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/data/runs/run_model.hpp"

namespace swarmfac::detail {

/// The counts that decide what the MTTKRPs with a RunModel cost.
struct RunSizes {
  std::size_t slices;
  std::size_t rows;
  std::size_t lines;
  std::size_t runs;
  std::size_t width;
};

double run_sweep_flops(const RunSizes& sizes, std::size_t rank);

/// `coefficients` are the model's. Both must outlive the result.
std::unique_ptr<Mttkrps> make_run_products(const RunModel& model, const DenseData& coefficients,
                                           const Packing& packing, const Crew& crew);

}  // namespace swarmfac::detail
