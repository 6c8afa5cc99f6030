swarmfac_add_library(swarm
  src/checkpoint/checkpoint_file.cpp src/checkpoint/checkpoint_format.cpp
  src/checkpoint/checkpointer.cpp src/checkpoint/fingerprint.cpp src/checkpoint/identity.cpp
  src/fit/fit.cpp src/fit/result.cpp src/fit/solve.cpp src/fit/summary.cpp src/fit/warnings.cpp
  src/options/combinations.cpp
  src/options/mode_sets.cpp src/options/option_table.cpp src/options/options.cpp
  src/problem/prepared.cpp src/problem/sketching.cpp src/problem/workers.cpp
  src/problem/locality.cpp src/problem/memory_cap.cpp src/problem/problem.cpp src/problem/starts.cpp
  src/fit/streamed.cpp src/problem/pass_descent.cpp src/rounds/pass_evaluator.cpp
  src/rounds/overgrowth.cpp src/rounds/shortcut.cpp src/rounds/thread_evaluator.cpp
  src/rounds/threads.cpp
  src/search/budget.cpp src/search/collaboration.cpp src/search/evidence.cpp src/search/flight.cpp
  src/search/audit.cpp
  src/search/challengers.cpp src/search/faint_components.cpp src/search/grafting.cpp
  src/search/islands.cpp src/search/matching.cpp src/search/moves.cpp src/search/mutation.cpp
  src/search/recombination.cpp src/search/reseeding.cpp src/search/search.cpp
  src/search/stopping.cpp src/search/terrain.cpp)
target_link_libraries(swarmfac_swarm PUBLIC swarmfac::integrators
                                     PRIVATE fmt::fmt TBB::tbb Boost::headers)

if(SWARMFAC_BUILD_MPI)
  set(MPI_CXX_SKIP_MPICXX ON) # only MPI's C interface is used
  find_package(MPI REQUIRED COMPONENTS CXX)
  swarmfac_add_library(mpi
    src/mpi/mpi_agreement.cpp src/mpi/mpi_dealer.cpp src/mpi/mpi_evaluator.cpp src/mpi/mpi_fit.cpp
    src/mpi/mpi_grid.cpp src/mpi/mpi_ranks.cpp)
  target_link_libraries(swarmfac_mpi PUBLIC swarmfac::swarm MPI::MPI_CXX PRIVATE fmt::fmt)
endif()
