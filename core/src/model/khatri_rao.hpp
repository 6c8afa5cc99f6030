#pragma once

#include <span>

#include "core/src/kernels/kernels.hpp"
#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// Builds rows [begin, end) of the Khatri-Rao product of `modes`, whose last varies fastest, as R
/// columns `out.stride` apart. Each column is zero up to the next multiple of kPad, and may be
/// overwritten for kPad entries past `end - begin`.
void khatri_rao(const Packing& packing, const double* x, std::span<const std::size_t> modes,
                std::size_t begin, std::size_t end, kernels::Output out);

/// The same in single precision, where kSinglePad zeros follow each column.
void khatri_rao_singles(const Packing& packing, const double* x, std::span<const std::size_t> modes,
                        std::size_t begin, std::size_t end, kernels::Grid<float> out);

/// The same rows' derivative in the direction v. `spare` is as large as `out`.
void khatri_rao_derivative(const Packing& packing, const double* x, const double* v,
                           std::span<const std::size_t> modes, std::size_t begin, std::size_t end,
                           kernels::Output out, double* spare);

}  // namespace swarmfac::detail
