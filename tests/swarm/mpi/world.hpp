#pragma once

#include "swarm/src/mpi/mpi_ranks.hpp"
#include "swarmfac/mpi.hpp"
#include "tests/swarm/checkpoint/scenarios.hpp"

// Every rank runs every test. None may return early, as ASSERT would, since the others would wait.

namespace swarmfac::testing {

inline int own_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

inline int rank_count() {
  int count = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  return count;
}

inline bool is_last() { return own_rank() + 1 == rank_count(); }

/// A path in rank 0's folder.
inline std::string shared_path(const ScratchFolder& folder) {
  return detail::Ranks(MPI_COMM_WORLD).from_first(folder / "run");
}

}  // namespace swarmfac::testing
