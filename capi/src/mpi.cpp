#include "swarmfac/mpi.hpp"

#include <fmt/format.h>

#include "capi/src/boundary.hpp"
#include "swarmfac_mpi.h"

using namespace swarmfac;
using namespace swarmfac::capi;

namespace {

/// The arguments are checked together, so that a bad one on one rank does not leave the rest
/// waiting.
swarmfac_status fit_together(MPI_Comm communicator, const swarmfac_tensor* tensor,
                             const swarmfac_options* options, swarmfac_result** result,
                             const std::function<void()>& check,
                             const std::function<Result(const Options&)>& solve) {
  if (result != nullptr) *result = nullptr;
  return guarded([&] {
    Options own;
    mpi::together(communicator, [&] {
      not_null(result, "result");
      own = options_for(*not_null(tensor, "tensor"), *not_null(options, "options"));
      check();
    });
    Result fitted = solve(own);
    std::string stop_reason(to_string(fitted.summary.stop_reason));
    *result = new swarmfac_result{std::move(fitted), std::move(stop_reason)};
  });
}

mpi::Block placed_block(const DenseView& values, const int64_t* whole_shape,
                        const int64_t* origin) {
  const auto order = static_cast<int>(values.shape.size());
  mpi::Block block{checked_shape(order, not_null(whole_shape, "whole_shape")), {}, values};
  not_null(origin, "origin");
  for (int mode = 0; mode < order; ++mode) {
    if (origin[mode] < 0) {
      throw InputError(fmt::format("origin[{}] is {}, but must be 0 or more", mode, origin[mode]));
    }
    block.origin.push_back(static_cast<std::size_t>(origin[mode]));
  }
  return block;
}

}  // namespace

swarmfac_status swarmfac_mpi_fit(MPI_Comm communicator, const swarmfac_tensor* tensor,
                                 const swarmfac_options* options, swarmfac_result** result) {
  return fit_together(
      communicator, tensor, options, result, [] {},
      [&](const Options& own) { return mpi::fit(communicator, tensor->view, own); });
}

swarmfac_status swarmfac_mpi_fit_split(MPI_Comm communicator, const swarmfac_tensor* part,
                                       const int64_t* whole_shape, const int64_t* origin, int split,
                                       const swarmfac_options* options, swarmfac_result** result) {
  std::optional<mpi::Block> block;
  const auto check = [&] {
    if (const auto* const dense = std::get_if<DenseView>(&part->view)) {
      block = placed_block(*dense, whole_shape, origin);
    } else if (whole_shape != nullptr || origin != nullptr) {
      throw InputError("a sparse part has the whole shape, so whole_shape and origin must be NULL");
    }
  };
  return fit_together(communicator, part, options, result, check, [&](const Options& own) {
    const std::optional<int> size = split == 0 ? std::nullopt : std::optional(split);
    return block ? mpi::fit_split(communicator, *block, own, size)
                 : mpi::fit_split(communicator, std::get<SparseView>(part->view), own, size);
  });
}

swarmfac_status swarmfac_mpi_fit_f(MPI_Fint communicator, const swarmfac_tensor* tensor,
                                   const swarmfac_options* options, swarmfac_result** result) {
  return swarmfac_mpi_fit(MPI_Comm_f2c(communicator), tensor, options, result);
}

swarmfac_status swarmfac_mpi_fit_split_f(MPI_Fint communicator, const swarmfac_tensor* part,
                                         const int64_t* whole_shape, const int64_t* origin,
                                         int split, const swarmfac_options* options,
                                         swarmfac_result** result) {
  return swarmfac_mpi_fit_split(MPI_Comm_f2c(communicator), part, whole_shape, origin, split,
                                options, result);
}
