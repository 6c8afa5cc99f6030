#pragma once

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/data/runs/run_model.hpp"

namespace swarmfac::detail {

/// Of the MTTKRPs with a RunModel of this width and this many slices.
DataCosts run_costs(const Runs& runs, std::size_t slices, std::size_t width, std::size_t rank);

/// `coefficients` are the model's. Both must outlive the result.
std::unique_ptr<Mttkrps> make_run_products(const RunModel& model, const DenseData& coefficients,
                                           const Packing& packing, const Crew& crew);

}  // namespace swarmfac::detail
