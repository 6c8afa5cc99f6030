#pragma once

#include <mpi.h>

#include <functional>

#include "swarmfac/fit.hpp"

// Link swarmfac::mpi. Both functions are collective. They call MPI only from the calling thread,
// and on a duplicate of the communicator, so the caller's own messages are safe.

namespace swarmfac::mpi {

/// swarmfac::fit() with the particles spread over the ranks. Every rank passes the whole tensor and
/// the same options, and gets the same bits as a single process would.
///
/// The threads, the time limit, the callback and the flags may differ from rank to rank, and a stop
/// on one rank stops all. Rank 0 alone reads and writes the checkpoint. Errors are as in
/// together().
Result fit(MPI_Comm communicator, const TensorView& tensor, const Options& options);

/// Runs a step that does not communicate, such as reading the tensor. If it throws on any rank, all
/// throw: those ranks their own exception, and the others an InputError, std::bad_alloc or
/// std::runtime_error that repeats the lowest of them.
void together(MPI_Comm communicator, const std::function<void()>& step);

}  // namespace swarmfac::mpi
