#pragma once

#include <mpi.h>

#include <functional>
#include <optional>

#include "swarmfac/fit.hpp"

// Link swarmfac::mpi. All functions are collective. They call MPI only from the calling thread,
// and on a duplicate of the communicator, so the caller's own messages are safe.

namespace swarmfac::mpi {

/// swarmfac::fit() with the particles spread over the ranks. Every rank passes the whole tensor and
/// the same options, and gets the same bits as a single process would.
///
/// The threads, the time limit, the callback and the flags may differ from rank to rank, and a stop
/// on one rank stops all. Rank 0 alone reads and writes the checkpoint. Errors are as in
/// together().
Result fit(MPI_Comm communicator, const TensorView& tensor, const Options& options);

/// One rank's box of a dense tensor, in the caller's memory, which is neither copied nor changed.
struct Block {
  Shape whole_shape;
  Shape origin;      ///< the indices in the whole tensor of the box's first entry
  DenseView values;  ///< of the box's own shape, which may be empty
};

/// fit() of a tensor that is split over the ranks. Each group of `split` consecutive ranks, or
/// unset all of them, holds one copy, and the groups share out the particles. A group's blocks have
/// one layout and hold each entry once, and all groups pass the same blocks in the same order.
///
/// The same blocks give the same bits on any number of groups or threads. Only squared error
/// without entry weights is supported.
Result fit_split(MPI_Comm communicator, const Block& block, const Options& options,
                 std::optional<int> split = std::nullopt);

/// The same for a sparse tensor. Each rank passes the whole shape and any share of the entries,
/// with their indices in the whole tensor.
Result fit_split(MPI_Comm communicator, const SparseView& entries, const Options& options,
                 std::optional<int> split = std::nullopt);

/// Runs a step that does not communicate, such as reading the tensor. If it throws on any rank, all
/// throw: those ranks their own exception, and the others an InputError, std::bad_alloc or
/// std::runtime_error that repeats the lowest of them.
void together(MPI_Comm communicator, const std::function<void()>& step);

}  // namespace swarmfac::mpi
