#pragma once

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "swarm/src/rounds/interrupts.hpp"

namespace swarmfac::detail {

/// Polls until `is_over()`. MPI's own waits spin, which takes the core from a rank that shares it,
/// so a long wait sleeps between polls for a small share of its length.
template <class Test>
void wait_until(const Test& is_over) {
  constexpr double kSpinSeconds = 2e-3;
  constexpr double kSleepShare = 1.0 / 64;
  constexpr double kLongestSleep = 5e-4;
  const Stopwatch waiting;
  while (!is_over()) {
    if (const double waited = waiting.seconds(); waited > kSpinSeconds) {
      std::this_thread::sleep_for(
          std::chrono::duration<double>(std::min(kSleepShare * waited, kLongestSleep)));
    }
  }
}

/// Whether the request is complete, or null. It does not wait.
inline bool is_complete(MPI_Request& request) {
  int is_done = 0;
  MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
  return is_done != 0;
}

}  // namespace swarmfac::detail
